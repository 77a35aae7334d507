//! Loading endpoints, and writing changes to them.

use std::collections::HashMap;
use std::sync::Arc;

use derive_more::Constructor;
use threadpost_formats::ids::EndpointId;

use super::endpoint_index::{Census, EndpointIndex};
use super::stamps::Stamps;
use super::webhook::{DisabledBy, Endpoint, Health};
use crate::ports::{Clock, Index};
use crate::store::{Page, Paging, Store, keys};
use crate::support::{Error, Result};

fn no_such(id: EndpointId) -> Error {
    Error::NotFound(format!("endpoint {id}"))
}

#[derive(Constructor)]
pub(crate) struct Endpoints {
    store: Arc<Store>,
    stamps: Arc<Stamps>,
    index: Arc<EndpointIndex>,
    clock: Arc<dyn Clock>,
}

impl Endpoints {
    /// `None` once it is deleted.
    pub async fn find(&self, id: EndpointId) -> Result<Option<Endpoint>> {
        let stored = self.store.load::<Endpoint>(keys::endpoint(id)).await?;
        Ok(stored.map(|stored| stored.record).filter(Endpoint::is_live))
    }

    pub async fn get(&self, id: EndpointId) -> Result<Endpoint> {
        self.find(id).await?.ok_or_else(|| no_such(id))
    }

    /// Those that still have a record, deleted or not.
    pub async fn find_all(
        &self,
        ids: impl IntoIterator<Item = EndpointId>,
    ) -> Result<HashMap<EndpointId, Endpoint>> {
        let mut keys: Vec<_> = ids.into_iter().map(keys::endpoint).collect();
        keys.sort();
        keys.dedup();
        let found: Vec<Endpoint> = self.store.load_all(keys).await?;
        Ok(found.into_iter().map(|endpoint| (endpoint.id, endpoint)).collect())
    }

    /// Reads every endpoint, with the deleted ones that the sweeper has yet to clear up after.
    pub async fn all(&self) -> Result<Vec<Endpoint>> {
        self.store.cursor(Index::Primary, keys::endpoint_record_list()).records().await
    }

    pub async fn all_live(&self) -> Result<Vec<Endpoint>> {
        Ok(self.all().await?.into_iter().filter(Endpoint::is_live).collect())
    }

    /// The oldest first.
    pub async fn list(&self, paging: &Paging) -> Result<Page<Endpoint>> {
        match self.stamps.is_migrated().await? {
            true => {
                self.store.query_page(Index::Primary, keys::endpoint_lists(), false, paging).await
            }
            false => paging.page_of(self.all_live().await?, Endpoint::sort_key),
        }
    }

    /// Those that are failing, disabled or deleted. They come from the index, which may be out of
    /// date.
    pub async fn troubled(&self) -> Result<Vec<Endpoint>> {
        match self.stamps.is_migrated().await? {
            true => self.store.cursor(Index::Listing, keys::TROUBLED_ENDPOINTS).records().await,
            false => Ok(self.all().await?.into_iter().filter(Endpoint::is_troubled).collect()),
        }
    }

    /// One page of the same.
    pub async fn list_troubled(&self, paging: &Paging) -> Result<Page<Endpoint>> {
        let list = vec![keys::TROUBLED_ENDPOINTS];
        match self.stamps.is_migrated().await? {
            true => self.store.query_page(Index::Listing, list, false, paging).await,
            false => paging.page_of(self.troubled().await?, Endpoint::sort_key),
        }
    }

    pub async fn census(&self) -> Result<Census> {
        if !self.stamps.is_migrated().await? {
            return Ok(Census { count: self.all_live().await?.len(), first: None });
        }
        Ok(self.store.load(keys::endpoint_census()).await?.map(|it| it.record).unwrap_or_default())
    }

    pub(super) async fn create(&self, endpoint: &Endpoint) -> Result<()> {
        self.store.retry_on_conflict(|| self.index.save(None, endpoint)).await
    }

    pub async fn update(
        &self,
        id: EndpointId,
        change: impl Fn(&mut Endpoint) -> Result<()>,
    ) -> Result<Endpoint> {
        self.store
            .retry_on_conflict(|| async {
                let read = self.store.load::<Endpoint>(keys::endpoint(id)).await?;
                let read = read.filter(|read| read.is_live()).ok_or_else(|| no_such(id))?;
                let mut endpoint = read.record.clone();
                change(&mut endpoint)?;
                if endpoint != read.record {
                    self.index.save(Some(read), &endpoint).await?;
                }
                Ok(endpoint)
            })
            .await
    }

    pub async fn disable(&self, id: EndpointId) -> Result<Endpoint> {
        self.update_health(id, |health| health.disable(DisabledBy::Operator, self.clock.now()))
            .await
    }

    /// The sweeper then discards what was not delivered, and removes the endpoint.
    pub async fn delete(&self, id: EndpointId) -> Result<()> {
        let delete = |endpoint: &mut Endpoint| {
            endpoint.deleted_at = Some(self.clock.now());
            Ok(())
        };
        self.update(id, delete).await.map(drop)
    }

    pub async fn update_health(
        &self,
        id: EndpointId,
        change: impl Fn(&mut Health),
    ) -> Result<Endpoint> {
        self.update(id, |endpoint| {
            change(&mut endpoint.health);
            Ok(())
        })
        .await
    }
}
