//! The figures that alarms watch.

use std::sync::Arc;

use derive_more::Constructor;

use crate::configuration::{DisabledBy, Endpoint, HealthStatus};
use crate::deliveries::{Backlogs, DeliveryState, Tally};
use crate::ports::metrics::{Gauges, Metric};
use crate::ports::{Clock, Metrics};
use crate::support::Result;

/// For each of an endpoint's 16 partitions. With one more it fills a query, and every sweep pays.
const MAX_COUNTED: usize = 199;

#[derive(Constructor)]
pub(crate) struct GaugePublisher {
    backlogs: Arc<Backlogs>,
    metrics: Arc<dyn Metrics>,
    clock: Arc<dyn Clock>,
}

impl GaugePublisher {
    pub async fn publish(&self, live: &[&Endpoint]) -> Result<()> {
        let open = self.backlogs.tally(live, DeliveryState::Open, MAX_COUNTED).await?;
        self.metrics.record(Metric::Gauges(self.gauges(live, open)));
        self.metrics.record_backlog(open.count);
        Ok(())
    }

    fn gauges(&self, live: &[&Endpoint], open: Tally) -> Gauges {
        let count = |test: fn(&Endpoint) -> bool| live.iter().filter(|one| test(one)).count();
        Gauges {
            unhealthy_endpoints: count(|one| one.health.status() != HealthStatus::Active),
            disabled_endpoints: count(|one| {
                one.health.disabled_by().is_some_and(|by| by != DisabledBy::Operator)
            }),
            oldest_undelivered: open
                .oldest_at
                .and_then(|at| (self.clock.now() - at).to_std().ok())
                .unwrap_or_default(),
        }
    }
}
