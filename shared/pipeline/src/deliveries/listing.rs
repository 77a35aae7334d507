//! Finding deliveries by endpoint and status.

use std::collections::HashSet;
use std::mem::take;
use std::ops::ControlFlow;

use chrono::{DateTime, Utc};
use futures::future::try_join_all;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{DeliveryId, EndpointId, EventId};

use super::{Delivery, DeliveryState};
use crate::endpoints::Endpoint;
use crate::ports::Index;
use crate::store::shards;
use crate::threads::Entry;
use crate::{Page, Paging, Pipeline, Result};

const HEADS_AT_ONCE: usize = 100;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum DeliveryStatus {
    Pending,
    Held,
    Delivered,
    Dead,
    Discarded,
}

impl DeliveryStatus {
    /// `held` is not stored: it follows from the endpoint, so holding cannot race with enabling.
    pub(crate) fn of(state: DeliveryState, endpoint: Option<&Endpoint>) -> Self {
        match (state, endpoint) {
            (DeliveryState::Open, Some(endpoint)) if endpoint.health.is_disabled() => Self::Held,
            (DeliveryState::Open, _) => Self::Pending,
            (DeliveryState::Delivered, _) => Self::Delivered,
            (DeliveryState::Dead, _) => Self::Dead,
            (DeliveryState::Discarded, _) => Self::Discarded,
        }
    }
}

impl Pipeline {
    /// By the time at which they joined their lanes.
    pub(crate) async fn deliveries(
        &self,
        endpoints: &[&Endpoint],
        status: Option<DeliveryStatus>,
        newest_first: bool,
        paging: &Paging,
    ) -> Result<Page<Delivery>> {
        let mut partitions = Vec::new();
        for endpoint in endpoints {
            for state in [
                DeliveryState::Open,
                DeliveryState::Delivered,
                DeliveryState::Dead,
                DeliveryState::Discarded,
            ] {
                if status.is_none_or(|status| status == DeliveryStatus::of(state, Some(endpoint))) {
                    partitions.extend(shards(&Delivery::list(endpoint.id, state)));
                }
            }
        }
        let mut page: Page<Delivery> =
            self.page(Index::Listing, partitions, newest_first, paging).await?;
        page.items.retain(|delivery| delivery.expires_at.is_none_or(|at| at > self.now()));
        Ok(page)
    }

    /// A dead delivery outlives its entry, so without one every endpoint is asked.
    pub(crate) async fn deliveries_of(
        &self,
        id: EventId,
        entry: Option<&Entry>,
    ) -> Result<Vec<Delivery>> {
        let endpoints = match entry {
            Some(entry) => entry.endpoints.clone(),
            None => self.config().await?.endpoints.iter().map(|endpoint| endpoint.id).collect(),
        };
        let key = |endpoint| Delivery::key_of(DeliveryId::of(id, endpoint));
        let keys: Vec<_> = endpoints.into_iter().map(key).collect();
        let found = self.fetch(keys.clone()).await?;
        let deliveries = keys.iter().filter_map(|key| found.get(key).transpose());
        deliveries.map(|stored| Ok(stored?.record)).collect()
    }

    /// Shows `visit` the first delivery of each lane, some at a time, as the index has them, which
    /// may be out of date. It reads each shard until the deadline, or until `visit` breaks off.
    pub(crate) async fn visit_heads<Visit: Future<Output = Result<ControlFlow<()>>>>(
        &self,
        endpoint_id: EndpointId,
        deadline: DateTime<Utc>,
        visit: impl Fn(Vec<Delivery>) -> Visit,
    ) -> Result<()> {
        let visit = &visit;
        let visit_shard = |partition| async move {
            let mut walk = self.walk::<Delivery>(Index::Listing, partition);
            let (mut seen, mut heads) = (HashSet::new(), Vec::new());
            while let Some(delivery) = walk.next().await? {
                if seen.insert(delivery.lane) {
                    heads.push(delivery.record);
                }
                if self.now() >= deadline {
                    break;
                }
                if heads.len() == HEADS_AT_ONCE && visit(take(&mut heads)).await?.is_break() {
                    break;
                }
            }
            visit(heads).await.map(drop)
        };
        let lists = shards(&Delivery::list(endpoint_id, DeliveryState::Open));
        try_join_all(lists.map(visit_shard)).await.map(drop)
    }
}
