//! An endpoint's rate limit is kept.

use std::time::Duration;

use crate::calls::Function;

/// How much the calls between a turn and its POST may vary, when none meets a fault.
const JITTER: Duration = Duration::from_millis(500);

#[derive(Debug, Default)]
pub struct Limit {
    /// The time between two POSTs. `None` is no limit.
    interval: Option<Duration>,
    changed_at: Duration,
    /// A function that is running may go by the earlier limit until then.
    binding_from: Duration,
    last_post_at: Duration,
    /// When the next POST may come, going by the POSTs that are counted.
    next_allowed_at: Duration,
}

impl Limit {
    pub(super) fn set(&mut self, rate: Option<f64>, is_new_endpoint: bool, now: Duration) -> bool {
        let interval = rate.map(|rate| Duration::from_secs_f64(1.0 / rate));
        let changes = interval != self.interval;
        if changes {
            let grace = if is_new_endpoint { Duration::ZERO } else { Function::Delivery.timeout() };
            (self.interval, self.changed_at, self.binding_from) = (interval, now, now + grace);
            self.next_allowed_at = now;
        }
        changes
    }

    /// Says whether the POST keeps the limit. One that a fault has delayed may crowd the next.
    pub(super) fn posted(&mut self, was_delayed: bool, now: Duration) -> bool {
        self.last_post_at = now;
        let is_counted = !was_delayed && now >= self.binding_from;
        let Some(interval) = self.interval.filter(|_| is_counted) else { return true };
        let is_kept = now + JITTER >= self.next_allowed_at;
        self.next_allowed_at = self.next_allowed_at.max(now) + interval;
        is_kept
    }

    /// Since when the limit has been no reason to wait.
    pub(super) fn free_since(&self) -> Duration {
        self.interval.map_or(Duration::ZERO, |it| self.last_post_at + it).max(self.changed_at)
    }
}
