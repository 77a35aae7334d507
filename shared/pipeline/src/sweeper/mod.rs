//! The sweeper: finishes what a crash or a lost message left undone, and keeps watch.
//!
//! Each chore is safe to repeat and to overlap, and none scans the table.

mod deleted;
mod failed_triggers;
mod gauges;
mod overdue;
mod probe;
mod retention;
mod undelivered;

use chrono::{DateTime, TimeDelta, Utc};
use futures::future::join5;
use futures::{StreamExt, stream};

use crate::deliveries::LargeEventLock;
use crate::endpoints::Endpoint;
use crate::{Pipeline, Result};

/// Work that is later than this has been abandoned, rather than being under way.
const GRACE: TimeDelta = TimeDelta::seconds(60);
/// How long the chores go on starting new work. What is left waits for the next sweep.
const TASK_TIME: TimeDelta = TimeDelta::seconds(25);
const CONCURRENT_ENDPOINTS: usize = 8;
/// Up to 256 events are being kept at once.
const LARGE_EVENT_BYTES: u64 = 256 * 1024;

impl Pipeline {
    /// A chore that fails does not stop the others; the first error is given at the end.
    pub async fn sweep(&self, deadline: DateTime<Utc>) -> Result<()> {
        let (config, now) = (self.config().await?, self.now());
        let until = deadline.min(now + TASK_TIME);
        let (deleted, mut live): (Vec<_>, Vec<_>) =
            config.endpoints.iter().partition(|endpoint| !endpoint.is_live());
        // A sweep that runs out of time must not always miss the same endpoints.
        let start = usize::from(u16::from_le_bytes(self.ports.entropy.bytes())) % live.len().max(1);
        live.rotate_left(start);

        let large_events = &LargeEventLock::over(LARGE_EVENT_BYTES);
        let (fan_outs, lanes, cleared, kept, gauges) = join5(
            self.finish_fan_outs(now - GRACE),
            self.for_each(&live, until, |endpoint| {
                self.wake_or_probe(endpoint, until, large_events)
            }),
            self.for_each(&deleted, until, |endpoint| self.clear_deleted(endpoint, until)),
            self.renew_kept_mail(&live, until, large_events),
            self.publish_gauges(&live),
        )
        .await;
        // Last, since a mail that killed the parser may end this process too.
        let retried = self.retry_failed_triggers(deadline).await;
        [fan_outs, lanes, cleared, kept, gauges, retried].into_iter().collect()
    }

    async fn wake_or_probe(
        &self,
        endpoint: &Endpoint,
        until: DateTime<Utc>,
        large_events: &LargeEventLock,
    ) -> Result<()> {
        match endpoint.health.is_disabled() {
            true => self.probe_if_due(endpoint, until, large_events).await,
            false => self.wake_overdue(endpoint, until).await,
        }
    }

    async fn for_each<'a, Task: Future<Output = Result<()>>>(
        &self,
        endpoints: &[&'a Endpoint],
        until: DateTime<Utc>,
        task: impl Fn(&'a Endpoint) -> Task,
    ) -> Result<()> {
        let tasks: Vec<_> = endpoints.iter().map(|endpoint| task(endpoint)).collect();
        let in_time = stream::iter(tasks).take_while(|_| std::future::ready(self.now() < until));
        let outcomes: Vec<_> = in_time.buffer_unordered(CONCURRENT_ENDPOINTS).collect().await;
        outcomes.into_iter().collect()
    }
}
