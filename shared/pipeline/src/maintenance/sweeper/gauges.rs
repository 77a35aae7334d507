//! The figures that alarms watch.

use std::sync::Arc;

use derive_more::Constructor;

use crate::configuration::{DisabledBy, Endpoint};
use crate::deliveries::{Backlogs, EndpointLists, Tally};
use crate::ports::metrics::{Gauges, Metric};
use crate::ports::{Clock, Metrics};
use crate::support::Result;

/// The most deliveries counted in each of an endpoint's 16 partitions. Every sweep pays for these
/// reads, so the limit and one more item, which shows an overflow, fit in a single query.
const MAX_COUNTED: usize = 199;

#[derive(Constructor)]
pub(crate) struct GaugePublisher {
    backlogs: Arc<Backlogs>,
    metrics: Arc<dyn Metrics>,
    clock: Arc<dyn Clock>,
}

impl GaugePublisher {
    pub async fn publish(&self, open: &[&EndpointLists], unhealthy: &[&Endpoint]) -> Result<()> {
        let lists = open.iter().flat_map(|one| one.lists.clone()).collect();
        let open = self.backlogs.tally(lists, MAX_COUNTED).await?;
        self.metrics.record(Metric::Gauges(self.gauges(unhealthy, open)));
        self.metrics.record_backlog(open.count);
        Ok(())
    }

    fn gauges(&self, unhealthy: &[&Endpoint], open: Tally) -> Gauges {
        let is_alarming = |by| by != DisabledBy::Operator;
        let disabled =
            unhealthy.iter().filter(|one| one.health.disabled_by().is_some_and(is_alarming));
        Gauges {
            unhealthy_endpoints: unhealthy.len(),
            disabled_endpoints: disabled.count(),
            oldest_undelivered: open
                .oldest_at
                .and_then(|at| (self.clock.now() - at).to_std().ok())
                .unwrap_or_default(),
        }
    }
}
