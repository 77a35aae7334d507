//! The figures that alarms watch.

use std::sync::Arc;

use derive_more::Constructor;

use crate::Result;
use crate::configuration::{DisabledBy, Endpoint, HealthStatus};
use crate::deliveries::{Delivery, DeliveryState};
use crate::metrics::{Gauges, Metric};
use crate::ports::{Clock, Index, Metrics};
use crate::store::{Paging, Store, keys};

#[derive(Constructor)]
pub(crate) struct GaugePublisher {
    store: Arc<Store>,
    metrics: Arc<dyn Metrics>,
    clock: Arc<dyn Clock>,
}

impl GaugePublisher {
    pub async fn publish(&self, live: &[&Endpoint]) -> Result<()> {
        self.metrics.record(Metric::Gauges(self.measure(live).await?));
        Ok(())
    }

    async fn measure(&self, live: &[&Endpoint]) -> Result<Gauges> {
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
                .and_then(|delivery| (self.clock.now() - delivery.queued_at()).to_std().ok())
                .unwrap_or_default(),
        })
    }
}
