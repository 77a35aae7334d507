//! Visiting an endpoint's open and dead deliveries, for as long as there is time.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use futures::future::join_all;

use crate::deliveries::{Delivery, DeliveryState};
use crate::endpoints::Endpoint;
use crate::ports::Index;
use crate::store::{Record, shards};
use crate::{Pipeline, Result};

/// The last sort key that was visited in each of the index's partitions that had any.
pub(super) type ResumePoints = BTreeMap<String, String>;

impl Pipeline {
    /// Starts past `places`, and moves them on. A visit that ends after `until` may not have been
    /// made, so it does not count. One that fails does, or it would hide all behind it.
    pub(super) async fn visit_undelivered<Visit: Future<Output = Result<()>>>(
        &self,
        endpoint: &Endpoint,
        resume_points: &mut ResumePoints,
        until: DateTime<Utc>,
        visit: impl Fn(Delivery) -> Visit,
    ) -> Result<()> {
        let visit = &visit;
        let visit_all = |partition: String| {
            let after = resume_points.get(&partition).cloned();
            let mut walk = self.walk::<Delivery>(Index::Listing, partition).after(after);
            async move {
                let (mut reached, mut outcome) = (None, Ok(()));
                loop {
                    let delivery = match walk.next().await {
                        Ok(Some(delivery)) if self.now() < until => delivery.record,
                        end => return (reached, outcome.and(end.map(drop))),
                    };
                    let place = delivery.listing();
                    outcome = outcome.and(visit(delivery).await);
                    reached = if self.now() < until { place } else { reached };
                }
            }
        };
        let lists = [DeliveryState::Open, DeliveryState::Dead]
            .map(|state| Delivery::list(endpoint.id, state));
        let walks: Vec<_> = lists.iter().flat_map(|list| shards(list)).map(visit_all).collect();
        let (reached, outcomes): (Vec<_>, Vec<_>) = join_all(walks).await.into_iter().unzip();
        resume_points.extend(reached.into_iter().flatten().map(|key| (key.partition, key.sort)));
        outcomes.into_iter().collect()
    }
}
