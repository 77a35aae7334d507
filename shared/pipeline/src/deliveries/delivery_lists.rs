//! Which lists hold an endpoint's deliveries, and which endpoints have undelivered ones.

use std::collections::BTreeMap;
use std::sync::Arc;

use derive_more::Constructor;
use futures::future::{try_join, try_join_all};
use threadpost_formats::ids::EndpointId;

use super::delivery::DeliveryState;
use crate::configuration::{Endpoint, Endpoints, Stamps};
use crate::store::{List, Store, keys};
use crate::support::Result;

/// The lists that hold one endpoint's deliveries of one state.
pub(crate) struct EndpointLists {
    pub endpoint: Endpoint,
    pub lists: Vec<List>,
}

/// Until the table is migrated, an undelivered delivery may still be in the lists of table
/// format 1.
pub(super) fn lists_of(id: EndpointId, state: DeliveryState, is_migrated: bool) -> Vec<List> {
    let mut lists = Vec::new();
    if state.is_undelivered() {
        lists.extend(keys::undelivered_lists_of(id, state));
    }
    if !state.is_undelivered() || !is_migrated {
        lists.extend(keys::delivery_lists(id, state).into_iter().map(List::from));
    }
    lists
}

#[derive(Constructor)]
pub(crate) struct DeliveryLists {
    store: Arc<Store>,
    stamps: Arc<Stamps>,
    endpoints: Arc<Endpoints>,
}

impl DeliveryLists {
    pub async fn of(&self, id: EndpointId, states: &[DeliveryState]) -> Result<Vec<List>> {
        let is_migrated = self.stamps.is_migrated().await?;
        Ok(states.iter().flat_map(|state| lists_of(id, *state, is_migrated)).collect())
    }

    /// The live endpoints that have deliveries in `state`, which is open or dead. Once the table is
    /// migrated, an endpoint with no such delivery costs no read.
    pub async fn undelivered(&self, state: DeliveryState) -> Result<Vec<EndpointLists>> {
        let groups = keys::undelivered_lists(state).into_iter().map(|list| self.store.groups(list));
        let is_migrated = self.stamps.is_migrated();
        let (groups, is_migrated) = try_join(try_join_all(groups), is_migrated).await?;
        let mut by_endpoint = BTreeMap::<EndpointId, Vec<List>>::new();
        for list in groups.into_iter().flatten() {
            if let Ok(id) = list.group().parse() {
                by_endpoint.entry(id).or_default().push(list);
            }
        }
        if !is_migrated {
            for Endpoint { id, .. } in self.endpoints.all_live().await? {
                let earlier = keys::delivery_lists(id, state).into_iter().map(List::from);
                by_endpoint.entry(id).or_default().extend(earlier);
            }
        }
        let mut endpoints = self.endpoints.find_all(by_endpoint.keys().copied()).await?;
        let with_endpoint = |(id, lists)| {
            Some(EndpointLists {
                endpoint: endpoints.remove(&id).filter(Endpoint::is_live)?,
                lists,
            })
        };
        Ok(by_endpoint.into_iter().filter_map(with_endpoint).collect())
    }
}
