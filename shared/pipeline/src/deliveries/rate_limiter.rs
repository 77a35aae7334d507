//! Holding the POSTs to an endpoint to its `rate_limit`, across all functions.
//!
//! One item hands out turns. A worker sleeps until a turn that is near. One that is further off is
//! written to the delivery, which comes back for it like a retry, with no attempt spent.

use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use futures::lock::Mutex;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::EndpointId;

use super::delivery::Delivery;
use crate::configuration::Endpoint;
use crate::ports::{Clock, Key};
use crate::store::{Record, Store, Stored, keys};
use crate::support::Result;

/// The longest that a delivery sleeps for its first turn.
const NEAR: TimeDelta = TimeDelta::seconds(2);
/// The same for one that has come back, since those before it may have come back late.
const NEAR_ON_RETURN: TimeDelta = TimeDelta::seconds(10);

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Pace {
    endpoint_id: EndpointId,
    interval_us: i64,
    /// No POST may start before this. It alone enforces the limit.
    next_post_at: DateTime<Utc>,
    /// The end of the turns that were promised, which only spreads out their returns.
    backlog_until: DateTime<Utc>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Turn {
    PostAt(DateTime<Utc>),
    ComeBackAt(DateTime<Utc>),
}

impl Pace {
    fn take_turn(&mut self, interval: TimeDelta, has_turn: bool, now: DateTime<Utc>) -> Turn {
        let interval_us = interval.num_microseconds().unwrap_or(i64::MAX);
        // Turns that were promised at another rate, or that nobody comes back for, hold up nothing.
        if self.interval_us != interval_us || now > self.next_post_at + NEAR_ON_RETURN {
            self.next_post_at = self.next_post_at.min(now + interval);
            (self.interval_us, self.backlog_until) = (interval_us, now);
        }
        let earliest = self.next_post_at.max(now);
        let at = match has_turn && earliest - now <= NEAR_ON_RETURN {
            true => earliest,
            false => earliest.max(self.backlog_until),
        };
        self.backlog_until = self.backlog_until.max(at + interval);
        if at - now > if has_turn { NEAR_ON_RETURN } else { NEAR } {
            return Turn::ComeBackAt(at);
        }
        self.next_post_at = at + interval;
        Turn::PostAt(at)
    }
}

impl Record for Pace {
    fn key(&self) -> Key {
        keys::pace(self.endpoint_id)
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        Some(self.backlog_until + TimeDelta::days(1))
    }
}

pub(crate) struct RateLimiter {
    store: Arc<Store>,
    clock: Arc<dyn Clock>,
    /// The lanes of one process take their turns one by one, so that they do not conflict.
    one_at_a_time: Mutex<()>,
}

impl RateLimiter {
    pub fn new(store: Arc<Store>, clock: Arc<dyn Clock>) -> Self {
        Self { store, clock, one_at_a_time: Mutex::new(()) }
    }

    /// Returns when the delivery may be posted, or else gives the time to which it was put off.
    pub async fn wait_for_turn(
        &self,
        endpoint: &Endpoint,
        head: &Stored<Delivery>,
    ) -> Result<Option<DateTime<Utc>>> {
        let Some(rate) = &endpoint.rate_limit else { return Ok(None) };
        let turn = {
            let _guard = self.one_at_a_time.lock().await;
            self.store
                .retry_on_conflict(|| self.take_turn(endpoint.id, rate.interval(), head.has_turn))
                .await?
        };
        match turn {
            Turn::PostAt(at) => {
                self.clock.sleep((at - self.clock.now()).to_std().unwrap_or_default()).await;
                Ok(None)
            }
            Turn::ComeBackAt(at) => {
                let put_off =
                    Delivery { next_attempt_at: at, has_turn: true, ..head.record.clone() };
                self.store.commit(vec![put_off.replace(Some(head))]).await?;
                Ok(Some(at))
            }
        }
    }

    async fn take_turn(
        &self,
        endpoint_id: EndpointId,
        interval: TimeDelta,
        has_turn: bool,
    ) -> Result<Turn> {
        let (read, now) =
            (self.store.load::<Pace>(keys::pace(endpoint_id)).await?, self.clock.now());
        let idle = Pace { endpoint_id, interval_us: 0, next_post_at: now, backlog_until: now };
        let mut pace = read.as_deref().cloned().unwrap_or(idle);
        let turn = pace.take_turn(interval, has_turn, now);
        self.store.commit(vec![pace.replace(read.as_ref())]).await?;
        Ok(turn)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const START: DateTime<Utc> = DateTime::UNIX_EPOCH;

    fn at(seconds: i64) -> DateTime<Utc> {
        START + TimeDelta::seconds(seconds)
    }

    /// One POST a second, and a hundred deliveries that have just asked for a turn.
    fn with_backlog() -> Pace {
        let endpoint_id = EndpointId::derive(&["test"]);
        let mut pace =
            Pace { endpoint_id, interval_us: 0, next_post_at: START, backlog_until: START };
        let turns: Vec<_> =
            (0..100).map(|_| pace.take_turn(TimeDelta::seconds(1), false, START)).collect();
        assert_eq!(turns[2..4], [Turn::PostAt(at(2)), Turn::ComeBackAt(at(3))]);
        pace
    }

    #[test]
    fn new_mail_queues_behind_a_backlog_and_those_that_come_back_late_are_still_spaced() {
        let mut pace = with_backlog();
        let mut take = |has_turn| pace.take_turn(TimeDelta::seconds(1), has_turn, at(6));
        assert_eq!(take(false), Turn::ComeBackAt(at(100)));
        assert_eq!([take(true), take(true)], [Turn::PostAt(at(6)), Turn::PostAt(at(7))]);
    }

    #[test]
    fn a_backlog_that_was_discarded_or_was_paced_at_another_rate_holds_up_nothing() {
        assert_eq!(
            with_backlog().take_turn(TimeDelta::seconds(1), false, at(14)),
            Turn::PostAt(at(14))
        );
        assert_eq!(
            with_backlog().take_turn(TimeDelta::seconds(2), false, at(1)),
            Turn::PostAt(at(3))
        );
    }
}
