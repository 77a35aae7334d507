//! One sweep: its tasks, side by side.

use chrono::{DateTime, Utc};
use futures::future::join5;

use super::limits::{GRACE, TASK_TIME, for_each_endpoint};
use crate::Result;
use crate::configuration::Endpoint;
use crate::deliveries::LargeEventLock;
use crate::pipeline::Pipeline;

/// Up to 256 events are being kept at once.
const LARGE_EVENT_BYTES: u64 = 256 * 1024;

impl Pipeline {
    /// A chore that fails does not stop the others; the first error is given at the end.
    pub async fn sweep(&self, deadline: DateTime<Utc>) -> Result<()> {
        let (config, now) = (self.config.load().await?, self.now());
        let until = deadline.min(now + TASK_TIME);
        let (deleted, mut live): (Vec<_>, Vec<_>) =
            config.endpoints.iter().partition(|endpoint| !endpoint.is_live());
        // A sweep that runs out of time must not always miss the same endpoints.
        let start = usize::from(u16::from_le_bytes(self.ports.entropy.bytes())) % live.len().max(1);
        live.rotate_left(start);

        let large_events = &LargeEventLock::over(LARGE_EVENT_BYTES);
        let (fan_outs, lanes, cleared, kept, gauges) = join5(
            self.fan_out.finish_abandoned(now - GRACE),
            for_each_endpoint(&*self.ports.clock, &live, until, |endpoint| {
                self.wake_or_probe(endpoint, until, large_events)
            }),
            for_each_endpoint(&*self.ports.clock, &deleted, until, |endpoint| {
                self.clear_deleted(endpoint, until)
            }),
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
}
