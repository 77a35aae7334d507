//! The figures that alarms watch.

use crate::Result;
use crate::configuration::{DisabledBy, Endpoint, HealthStatus};
use crate::deliveries::{Delivery, DeliveryState};
use crate::metrics::{Gauges, Metric};
use crate::pipeline::Pipeline;
use crate::ports::Index;
use crate::store::{Paging, keys};

impl Pipeline {
    pub(crate) async fn publish_gauges(&self, live: &[&Endpoint]) -> Result<()> {
        self.ports.metrics.record(Metric::Gauges(self.gauges(live).await?));
        Ok(())
    }

    async fn gauges(&self, live: &[&Endpoint]) -> Result<Gauges> {
        let open =
            live.iter().flat_map(|one| keys::delivery_lists(one.id, DeliveryState::Open)).collect();
        let first = Paging { cursor: None, limit: Some(1) };
        let oldest = self
            .store
            .query_page::<Delivery>(Index::Listing, open, false, &first)
            .await?
            .items
            .pop();
        let count = |test: fn(&Endpoint) -> bool| live.iter().filter(|one| test(one)).count();
        Ok(Gauges {
            unhealthy_endpoints: count(|one| one.health.status() != HealthStatus::Active),
            disabled_endpoints: count(|one| {
                one.health.disabled_by().is_some_and(|by| by != DisabledBy::Operator)
            }),
            oldest_undelivered: oldest
                .and_then(|delivery| (self.now() - delivery.queued_at()).to_std().ok())
                .unwrap_or_default(),
        })
    }
}
