//! One sweep: its tasks, side by side.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use derive_more::Constructor;

use super::deleted_endpoints::DeletedEndpoints;
use super::failed_triggers::FailedTriggers;
use super::gauges::GaugePublisher;
use super::limits::{CONCURRENT_ENDPOINTS, CONCURRENT_PROBES, GRACE, TASK_TIME, for_each_endpoint};
use super::overdue::OverdueLanes;
use super::probe::Prober;
use super::retention::KeptMail;
use crate::configuration::ConfigStore;
use crate::deliveries::LargeEventLock;
use crate::ports::{Clock, Entropy};
use crate::sequencing::FanOut;
use crate::support::Result;

/// A sweep copies up to 256 events at once, so larger ones are copied one at a time.
const LARGE_EVENT_BYTES: u64 = 256 * 1024;

#[derive(Constructor)]
pub(crate) struct Sweeper {
    config: Arc<ConfigStore>,
    fan_out: Arc<FanOut>,
    overdue: Arc<OverdueLanes>,
    prober: Arc<Prober>,
    deleted_endpoints: Arc<DeletedEndpoints>,
    kept_mail: Arc<KeptMail>,
    gauges: Arc<GaugePublisher>,
    failed_triggers: Arc<FailedTriggers>,
    entropy: Arc<dyn Entropy>,
    clock: Arc<dyn Clock>,
}

impl Sweeper {
    /// A task that fails does not stop the others; the first error is given at the end.
    pub async fn sweep(&self, deadline: DateTime<Utc>) -> Result<()> {
        let (config, now) = (self.config.load().await?, self.clock.now());
        let until = deadline.min(now + TASK_TIME);
        let (deleted, mut live): (Vec<_>, Vec<_>) =
            config.endpoints.iter().partition(|endpoint| !endpoint.is_live());
        // A sweep that runs out of time must not always miss the same endpoints.
        let start = usize::from(u16::from_le_bytes(self.entropy.bytes())) % live.len().max(1);
        live.rotate_left(start);

        let large_events = &LargeEventLock::over(LARGE_EVENT_BYTES);
        let (disabled, enabled): (Vec<_>, Vec<_>) =
            live.iter().partition(|endpoint| endpoint.health.is_disabled());
        let clock = &*self.clock;
        let (fan_outs, woken, probed, cleared, kept, gauges) = futures::join!(
            self.fan_out.finish_abandoned(now - GRACE),
            for_each_endpoint(clock, &enabled, CONCURRENT_ENDPOINTS, until, |endpoint| {
                self.overdue.wake(endpoint, until)
            }),
            for_each_endpoint(clock, &disabled, CONCURRENT_PROBES, until, |endpoint| {
                self.prober.probe_if_due(endpoint, until, large_events)
            }),
            for_each_endpoint(clock, &deleted, CONCURRENT_ENDPOINTS, until, |endpoint| {
                self.deleted_endpoints.clear(endpoint, until)
            }),
            self.kept_mail.renew(&live, until, large_events),
            self.gauges.publish(&live),
        );
        // Last, since a mail that killed the parser may end this process too.
        let retried = self.failed_triggers.retry_all(deadline).await;
        [fan_outs, woken, probed, cleared, kept, gauges, retried].into_iter().collect()
    }
}
