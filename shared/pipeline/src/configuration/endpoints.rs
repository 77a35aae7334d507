//! Loading endpoints, and writing changes to them.

use threadpost_formats::ids::EndpointId;

use super::webhook::{DisabledBy, Endpoint, Health};
use crate::pipeline::Pipeline;
use crate::store::{Record, keys};
use crate::{Error, Result};

fn no_such(id: EndpointId) -> Error {
    Error::NotFound(format!("webhook {id}"))
}

impl Pipeline {
    /// `None` once it is deleted.
    pub(crate) async fn live_endpoint(&self, id: EndpointId) -> Result<Option<Endpoint>> {
        let stored = self.store.load::<Endpoint>(keys::endpoint(id)).await?;
        Ok(stored.map(|stored| stored.record).filter(Endpoint::is_live))
    }

    pub(crate) async fn endpoint(&self, id: EndpointId) -> Result<Endpoint> {
        self.live_endpoint(id).await?.ok_or_else(|| no_such(id))
    }

    pub(crate) async fn update_endpoint(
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
                    self.commit_routing(endpoint.replace(Some(&read))).await?;
                } else if endpoint != read.record {
                    self.store.commit(vec![endpoint.replace(Some(&read))]).await?;
                }
                Ok(endpoint)
            })
            .await
    }

    pub(crate) async fn disable_endpoint(&self, id: EndpointId) -> Result<Endpoint> {
        self.update_health(id, |health| health.disable(DisabledBy::Operator, self.now())).await
    }

    /// The sweeper then discards what was not delivered, and removes the endpoint.
    pub(crate) async fn delete_endpoint(&self, id: EndpointId) -> Result<()> {
        let delete = |endpoint: &mut Endpoint| {
            endpoint.deleted_at = Some(self.now());
            Ok(())
        };
        self.update_endpoint(id, delete).await.map(drop)
    }

    pub(crate) async fn update_health(
        &self,
        id: EndpointId,
        change: impl Fn(&mut Health),
    ) -> Result<Endpoint> {
        self.update_endpoint(id, |endpoint| {
            change(&mut endpoint.health);
            Ok(())
        })
        .await
    }
}
