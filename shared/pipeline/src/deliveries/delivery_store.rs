//! Finding deliveries by endpoint and status.

use std::collections::{BTreeMap, HashSet};
use std::mem::take;
use std::ops::ControlFlow;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use derive_more::Constructor;
use futures::future::{join_all, try_join, try_join_all};
use threadpost_formats::ids::{DeliveryId, EndpointId, EventId};

use super::delivery::{Delivery, DeliveryState};
use super::status::DeliveryStatus;
use super::timeline::TimelineRow;
use crate::configuration::{ConfigStore, Endpoint};
use crate::ports::{Clock, Index};
use crate::store::{Page, Paging, Record, Store, Stored, keys};
use crate::support::{Error, Result};
use crate::threads::Entry;

const HEADS_AT_ONCE: usize = 100;

/// For each partition of the index, the sort key of the last delivery that was visited.
pub(crate) type ResumePoints = BTreeMap<String, String>;

#[derive(Constructor)]
pub(crate) struct Deliveries {
    store: Arc<Store>,
    config: Arc<ConfigStore>,
    clock: Arc<dyn Clock>,
}

impl Deliveries {
    pub async fn get(&self, id: DeliveryId) -> Result<Stored<Delivery>> {
        self.store
            .load(keys::delivery(id))
            .await?
            .ok_or_else(|| Error::NotFound(format!("delivery {id}")))
    }

    /// One page of deliveries, ordered by when they joined their lanes.
    pub async fn list(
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
                    partitions.extend(keys::delivery_lists(endpoint.id, state));
                }
            }
        }
        let mut page: Page<Delivery> =
            self.store.query_page(Index::Listing, partitions, newest_first, paging).await?;
        page.items.retain(|delivery| !delivery.has_expired(self.clock.now()));
        Ok(page)
    }

    /// The same for all these endpoints in any status, at a cost that does not grow with them.
    pub async fn list_all(
        &self,
        endpoints: &[&Endpoint],
        newest_first: bool,
        paging: &Paging,
    ) -> Result<Page<Delivery>> {
        let now = self.clock.now();
        let (in_timeline, others): (Vec<&Endpoint>, Vec<_>) =
            endpoints.iter().partition(|one| one.in_timeline_from.is_some_and(|from| from <= now));
        let (own_lists, timeline) = try_join(
            self.list(&others, None, newest_first, paging),
            self.list_timeline(&in_timeline, newest_first, paging),
        )
        .await?;
        let order = |one: &Delivery| keys::position_order(one.position, one.id);
        own_lists.merge(timeline, paging, newest_first, order)
    }

    async fn list_timeline(
        &self,
        endpoints: &[&Endpoint],
        newest_first: bool,
        paging: &Paging,
    ) -> Result<Page<Delivery>> {
        let lists = if endpoints.is_empty() { Vec::new() } else { keys::timeline_lists() };
        let rows: Page<TimelineRow> =
            self.store.query_page(Index::Primary, lists, newest_first, paging).await?;
        let key = |row: &TimelineRow| keys::delivery(row.delivery_id);
        let found = self.store.fetch(rows.items.iter().map(key).collect::<Vec<_>>()).await?;
        let mut items = Vec::new();
        for row in &rows.items {
            let delivery = found.get::<Delivery>(&key(row))?.map(|stored| stored.record);
            items.extend(delivery.filter(|one| {
                row.is_current(one)
                    && !one.has_expired(self.clock.now())
                    && endpoints.iter().any(|endpoint| endpoint.id == one.lane.endpoint_id)
            }));
        }
        Ok(Page { items, next_cursor: rows.next_cursor })
    }

    /// The entry lists the event's endpoints. Without one, every endpoint is tried.
    pub async fn of_event(&self, id: EventId, entry: Option<&Entry>) -> Result<Vec<Delivery>> {
        let endpoints = match entry {
            Some(entry) => entry.endpoints.clone(),
            None => {
                self.config.load().await?.endpoints.iter().map(|endpoint| endpoint.id).collect()
            }
        };
        self.of_event_for(id, endpoints).await
    }

    pub async fn of_event_for(
        &self,
        id: EventId,
        endpoints: impl IntoIterator<Item = EndpointId>,
    ) -> Result<Vec<Delivery>> {
        let key = |endpoint| keys::delivery(DeliveryId::of(id, endpoint));
        let keys: Vec<_> = endpoints.into_iter().map(key).collect();
        let found = self.store.fetch(keys.clone()).await?;
        let deliveries = keys.iter().filter_map(|key| found.get(key).transpose());
        deliveries.map(|stored| Ok(stored?.record)).collect()
    }

    /// Passes the first delivery of each lane to `visit`, in batches. They come from the index,
    /// which may be out of date. Each shard is read until the deadline, or until `visit` breaks
    /// off.
    pub async fn visit_heads<Visit: Future<Output = Result<ControlFlow<()>>>>(
        &self,
        endpoint_id: EndpointId,
        deadline: DateTime<Utc>,
        visit: impl Fn(Vec<Delivery>) -> Visit,
    ) -> Result<()> {
        let visit = &visit;
        let visit_shard = |partition| async move {
            let mut walk = self.store.cursor::<Delivery>(Index::Listing, partition);
            let (mut seen, mut heads) = (HashSet::new(), Vec::new());
            while let Some(delivery) = walk.next().await? {
                if seen.insert(delivery.lane) {
                    heads.push(delivery.record);
                }
                if self.clock.now() >= deadline {
                    break;
                }
                if heads.len() == HEADS_AT_ONCE && visit(take(&mut heads)).await?.is_break() {
                    break;
                }
            }
            visit(heads).await.map(drop)
        };
        let lists = keys::delivery_lists(endpoint_id, DeliveryState::Open);
        try_join_all(lists.into_iter().map(visit_shard)).await.map(drop)
    }

    /// Visits the open and dead deliveries past `resume_points`, and moves those points on. A visit
    /// that ends after `until` may have been cut short, so the point stays before it. The point
    /// does pass a visit that fails, so that one bad delivery cannot hide those behind it.
    pub async fn visit_undelivered<Visit: Future<Output = Result<()>>>(
        &self,
        endpoint: &Endpoint,
        resume_points: &mut ResumePoints,
        until: DateTime<Utc>,
        visit: impl Fn(Delivery) -> Visit,
    ) -> Result<()> {
        let visit = &visit;
        let visit_all = |partition: String| {
            let after = resume_points.get(&partition).cloned();
            let mut walk = self.store.cursor::<Delivery>(Index::Listing, partition).after(after);
            async move {
                let (mut reached, mut outcome) = (None, Ok(()));
                loop {
                    let delivery = match walk.next().await {
                        Ok(Some(delivery)) if self.clock.now() < until => delivery.record,
                        end => return (reached, outcome.and(end.map(drop))),
                    };
                    let place = delivery.listing();
                    outcome = outcome.and(visit(delivery).await);
                    reached = if self.clock.now() < until { place } else { reached };
                }
            }
        };
        let lists = [DeliveryState::Open, DeliveryState::Dead]
            .map(|state| keys::delivery_lists(endpoint.id, state));
        let walks: Vec<_> = lists.into_iter().flatten().map(visit_all).collect();
        let (reached, outcomes): (Vec<_>, Vec<_>) = join_all(walks).await.into_iter().unzip();
        resume_points.extend(reached.into_iter().flatten().map(|key| (key.partition, key.sort)));
        outcomes.into_iter().collect()
    }
}
