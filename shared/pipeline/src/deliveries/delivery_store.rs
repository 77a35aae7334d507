//! Loading an event's deliveries, and walking an endpoint's.

use std::collections::{BTreeMap, HashSet};
use std::mem::take;
use std::ops::ControlFlow;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use derive_more::Constructor;
use futures::future::{join_all, try_join_all};
use threadpost_formats::ids::{DeliveryId, EndpointId, EventId};

use super::delivery::Delivery;
use crate::configuration::Endpoints;
use crate::ports::{Clock, Index};
use crate::store::{List, Store, Stored, keys};
use crate::support::{Error, Result};
use crate::threads::Entry;

const HEADS_AT_ONCE: usize = 100;

/// For each list, the sort key of the last delivery that was visited.
pub(crate) type ResumePoints = BTreeMap<String, String>;

#[derive(Constructor)]
pub(crate) struct Deliveries {
    store: Arc<Store>,
    endpoints: Arc<Endpoints>,
    clock: Arc<dyn Clock>,
}

impl Deliveries {
    pub async fn get(&self, id: DeliveryId) -> Result<Stored<Delivery>> {
        self.store
            .load(keys::delivery(id))
            .await?
            .ok_or_else(|| Error::NotFound(format!("delivery {id}")))
    }

    /// The entry lists the event's endpoints. Without one, every endpoint is tried.
    pub async fn of_event(&self, id: EventId, entry: Option<&Entry>) -> Result<Vec<Delivery>> {
        let endpoints = match entry {
            Some(entry) => entry.endpoints.clone(),
            None => self.endpoints.all().await?.iter().map(|endpoint| endpoint.id).collect(),
        };
        self.of_event_for(id, endpoints).await
    }

    pub async fn of_event_for(
        &self,
        id: EventId,
        endpoints: impl IntoIterator<Item = EndpointId>,
    ) -> Result<Vec<Delivery>> {
        let key = |endpoint| keys::delivery(DeliveryId::of(id, endpoint));
        self.store.load_all(endpoints.into_iter().map(key).collect()).await
    }

    /// Passes the first delivery of each lane to `visit`, in batches. They come from the index,
    /// which may be out of date. Each list is read until the deadline, or until `visit` breaks
    /// off.
    pub async fn visit_heads<Visit: Future<Output = Result<ControlFlow<()>>>>(
        &self,
        open: Vec<List>,
        deadline: DateTime<Utc>,
        visit: impl Fn(Vec<Delivery>) -> Visit,
    ) -> Result<()> {
        let visit = &visit;
        let visit_list = |list: List| async move {
            let mut walk = self.store.cursor::<Delivery>(Index::Listing, list);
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
        try_join_all(open.into_iter().map(visit_list)).await.map(drop)
    }

    /// Visits the deliveries after each list's resume point, and advances the point. A visit that
    /// ends after `until` may be incomplete, so the point stays before that delivery. The point
    /// does move past a failed visit, so that one bad delivery cannot block the rest.
    pub async fn visit_each<Visit: Future<Output = Result<()>>>(
        &self,
        lists: Vec<List>,
        resume_points: &mut ResumePoints,
        until: DateTime<Utc>,
        visit: impl Fn(Delivery) -> Visit,
    ) -> Result<()> {
        let visit = &visit;
        let visit_all = |list: List| {
            let name = list.name();
            let after = resume_points.get(&name).cloned();
            let mut walk = self.store.cursor::<Delivery>(Index::Listing, list).after(after);
            async move {
                let (mut reached, mut outcome) = (None, Ok(()));
                loop {
                    let delivery = match walk.next().await {
                        Ok(Some(delivery)) if self.clock.now() < until => delivery.record,
                        end => return (reached, outcome.and(end.map(drop))),
                    };
                    let place = Some((name.clone(), delivery.sort_key()));
                    outcome = outcome.and(visit(delivery).await);
                    reached = if self.clock.now() < until { place } else { reached };
                }
            }
        };
        let walks: Vec<_> = lists.into_iter().map(visit_all).collect();
        let (reached, outcomes): (Vec<_>, Vec<_>) = join_all(walks).await.into_iter().unzip();
        resume_points.extend(reached.into_iter().flatten());
        outcomes.into_iter().collect()
    }
}
