//! Clearing up after a deleted endpoint.

use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use derive_more::Constructor;

use crate::configuration::{Endpoint, Stamps};
use crate::deliveries::{Deliveries, Delivery, DeliveryLists, DeliveryState, ResumePoints};
use crate::maintenance::replay::Replays;
use crate::ports::{Clock, Expect, Write};
use crate::store::{Record, Store};
use crate::support::Result;

/// A parser that read the endpoint before its deletion may add a delivery for this long.
const DELETED_ENDPOINT_LIFETIME: TimeDelta = TimeDelta::minutes(15);

#[derive(Constructor)]
pub(crate) struct DeletedEndpoints {
    store: Arc<Store>,
    deliveries: Arc<Deliveries>,
    stamps: Arc<Stamps>,
    lists: Arc<DeliveryLists>,
    replays: Arc<Replays>,
    clock: Arc<dyn Clock>,
}

impl DeletedEndpoints {
    pub async fn clear(&self, endpoint: &Endpoint, until: DateTime<Utc>) -> Result<()> {
        let discard =
            |delivery: Delivery| async move { self.replays.discard(delivery.id).await.map(drop) };
        let mut discarded = ResumePoints::new();
        // A walk can miss a delivery that the migration is moving from one list to another.
        let is_walk_complete = self.stamps.is_migrated().await?;
        let lists = self.lists.of(endpoint.id, &[DeliveryState::Open, DeliveryState::Dead]).await?;
        self.deliveries.visit_each(lists, &mut discarded, until, discard).await?;
        let long_gone =
            endpoint.deleted_at.is_some_and(|at| self.clock.now() - at > DELETED_ENDPOINT_LIFETIME);
        if is_walk_complete && discarded.is_empty() && long_gone && self.clock.now() < until {
            self.store.commit(vec![Write::Delete(endpoint.key(), Expect::Anything)]).await?;
        }
        Ok(())
    }
}
