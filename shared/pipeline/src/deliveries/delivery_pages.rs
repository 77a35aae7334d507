//! A page of deliveries, of one endpoint or of all, ordered by when they joined their lanes.

use std::sync::Arc;

use derive_more::Constructor;
use futures::future::try_join;

use super::closed_row::ClosedRow;
use super::delivery::{Delivery, DeliveryState};
use super::delivery_lists::{DeliveryLists, EndpointLists, lists_of};
use super::status::DeliveryStatus;
use crate::configuration::{Endpoint, Endpoints, Stamps};
use crate::ports::{Clock, Index};
use crate::store::{List, Page, Paging, Store, keys};
use crate::support::Result;

/// The rows of a deleted endpoint stay until they expire, and may fill whole pages.
const MAX_EMPTY_PAGES: usize = 10;

/// The states that a delivery to this endpoint is in when it has that status.
fn states(status: Option<DeliveryStatus>, endpoint: &Endpoint) -> Vec<DeliveryState> {
    let fits = |state: &_| status.is_none_or(|it| it == DeliveryStatus::of(*state, Some(endpoint)));
    DeliveryState::ALL.into_iter().filter(fits).collect()
}

#[derive(Constructor)]
pub(crate) struct DeliveryPages {
    store: Arc<Store>,
    stamps: Arc<Stamps>,
    endpoints: Arc<Endpoints>,
    lists: Arc<DeliveryLists>,
    clock: Arc<dyn Clock>,
}

impl DeliveryPages {
    pub async fn of_endpoint(
        &self,
        endpoint: &Endpoint,
        status: Option<DeliveryStatus>,
        newest_first: bool,
        paging: &Paging,
    ) -> Result<Page<Delivery>> {
        let lists = self.lists.of(endpoint.id, &states(status, endpoint)).await?;
        self.of_lists(lists, newest_first, paging).await
    }

    pub async fn of_lists(
        &self,
        lists: Vec<List>,
        newest_first: bool,
        paging: &Paging,
    ) -> Result<Page<Delivery>> {
        let mut page: Page<Delivery> =
            self.store.query_page(Index::Listing, lists, newest_first, paging).await?;
        page.items.retain(|delivery| !delivery.has_expired(self.clock.now()));
        Ok(page)
    }

    pub async fn of_all(
        &self,
        status: Option<DeliveryStatus>,
        newest_first: bool,
        paging: &Paging,
    ) -> Result<Page<Delivery>> {
        if !self.stamps.is_migrated().await? {
            let mut lists = Vec::new();
            for endpoint in self.endpoints.all_live().await? {
                let states = states(status, &endpoint).into_iter();
                lists.extend(states.flat_map(|state| lists_of(endpoint.id, state, false)));
            }
            return self.of_lists(lists, newest_first, paging).await;
        }
        let without_rows = async {
            let (mut lists, first) =
                try_join(self.open_lists(status), self.firsts_lists(status)).await?;
            lists.extend(first);
            self.of_lists(lists, newest_first, paging).await
        };
        let (without_rows, by_rows) =
            try_join(without_rows, self.closed(status, newest_first, paging)).await?;
        without_rows.merge(by_rows, paging, newest_first, Delivery::sort_key)
    }

    async fn open_lists(&self, status: Option<DeliveryStatus>) -> Result<Vec<List>> {
        if !matches!(status, None | Some(DeliveryStatus::Pending | DeliveryStatus::Held)) {
            return Ok(Vec::new());
        }
        let is_wanted = |one: &EndpointLists| !states(status, &one.endpoint).is_empty();
        let all = self.lists.undelivered(DeliveryState::Open).await?;
        Ok(all.into_iter().filter(is_wanted).flat_map(|one| one.lists).collect())
    }

    /// The first endpoint's delivered deliveries have no `ClosedRow`, so its own lists are read.
    async fn firsts_lists(&self, status: Option<DeliveryStatus>) -> Result<Vec<List>> {
        if !matches!(status, None | Some(DeliveryStatus::Delivered)) {
            return Ok(Vec::new());
        }
        let first = self.endpoints.census().await?.first;
        Ok(first.map(|id| lists_of(id, DeliveryState::Delivered, true)).unwrap_or_default())
    }

    async fn closed(
        &self,
        status: Option<DeliveryStatus>,
        newest_first: bool,
        paging: &Paging,
    ) -> Result<Page<Delivery>> {
        let is_wanted = |state: &DeliveryState| {
            *state != DeliveryState::Open
                && status.is_none_or(|status| status == DeliveryStatus::of(*state, None))
        };
        let states: Vec<_> = DeliveryState::ALL.into_iter().filter(is_wanted).collect();
        let lists: Vec<_> = states.iter().flat_map(keys::closed_lists).collect();
        let mut page = Page { items: Vec::new(), next_cursor: paging.cursor.clone() };
        for _ in 0..MAX_EMPTY_PAGES {
            let paging = Paging { cursor: page.next_cursor, limit: paging.limit };
            let rows = self.store.query_page(Index::Primary, lists.clone(), newest_first, &paging);
            page = self.described_by(rows.await?, &states).await?;
            if !page.items.is_empty() || page.next_cursor.is_none() {
                break;
            }
        }
        Ok(page)
    }

    /// The page's items are in no order.
    ///
    /// When the lists of all states are merged, a wrong row can hide the correct row, because both
    /// have the same sort key. So a row is accepted whatever list it came from, if the delivery has
    /// the row's position and is in one of `states`.
    async fn described_by(
        &self,
        rows: Page<ClosedRow>,
        states: &[DeliveryState],
    ) -> Result<Page<Delivery>> {
        let keys = rows.items.iter().map(|row| keys::delivery(row.delivery_id)).collect();
        let (mut items, now) = (self.store.load_lagging::<Delivery>(keys).await?, self.clock.now());
        items.retain(|one| {
            let is_its =
                |row: &ClosedRow| row.delivery_id == one.id && row.position == one.position;
            rows.items.iter().any(is_its) && states.contains(&one.state) && !one.has_expired(now)
        });
        let ids: Vec<_> = items.iter().map(|one| one.lane.endpoint_id).collect();
        let endpoints = self.endpoints.find_all(ids).await?;
        items.retain(|one| endpoints.get(&one.lane.endpoint_id).is_some_and(Endpoint::is_live));
        Ok(Page { items, next_cursor: rows.next_cursor })
    }
}
