//! Loading endpoints, and writing changes to them.

use std::sync::Arc;

use derive_more::Constructor;
use threadpost_formats::ids::EndpointId;

use super::config_store::ConfigStore;
use super::webhook::{DisabledBy, Endpoint, Health};
use crate::ports::Clock;
use crate::store::{Record, Store, keys};
use crate::support::{Error, Result};

fn no_such(id: EndpointId) -> Error {
    Error::NotFound(format!("webhook {id}"))
}

#[derive(Constructor)]
pub(crate) struct Endpoints {
    store: Arc<Store>,
    config: Arc<ConfigStore>,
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
                if !endpoint.routes_like(&read) {
                    self.config.commit_routing(endpoint.replace(Some(&read))).await?;
                } else if endpoint != read.record {
                    self.store.commit(vec![endpoint.replace(Some(&read))]).await?;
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
