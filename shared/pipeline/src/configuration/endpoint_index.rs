//! Writing an endpoint together with the items by which it is routed to, counted and listed.

use std::collections::BTreeSet;
use std::sync::Arc;

use derive_more::Constructor;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{EndpointId, InboxId};

use super::routing::{Subscriber, Subscription};
use super::stamps::Stamps;
use super::webhook::Endpoint;
use crate::ports::{Clock, Expect, Index, Key, Write};
use crate::store::{IndexedChange, Record, Store, Stored, keys, remove};
use crate::support::{Error, Result};

/// Each event lists the endpoints that want it, and must fit in one table item.
const MAX_ENDPOINTS: usize = 2000;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Census {
    /// Of the endpoints that are not deleted.
    pub count: usize,
    /// The endpoint that has [`Endpoint::is_first`].
    pub first: Option<EndpointId>,
}

impl Record for Census {
    fn key(&self) -> Key {
        keys::endpoint_census()
    }
}

/// The copy that the list of endpoints reads.
fn listed(endpoint: &Endpoint) -> Write {
    let key = keys::listed_endpoint(endpoint.id, endpoint.sort_key());
    if endpoint.is_live() { endpoint.copy_to(key) } else { remove(key) }
}

fn inboxes_of(subscription: Option<&Subscription>) -> BTreeSet<InboxId> {
    subscription.iter().flat_map(|one| one.inbox_ids.iter().flatten().copied()).collect()
}

/// A change, and whether it touches the shared routes.
struct EndpointChange {
    change: IndexedChange<Endpoint>,
    is_shared: bool,
}

#[derive(Constructor)]
pub(crate) struct EndpointIndex {
    store: Arc<Store>,
    stamps: Arc<Stamps>,
    clock: Arc<dyn Clock>,
}

impl EndpointIndex {
    /// Replaces what was `read`, which is `None` for a new endpoint.
    pub(super) async fn save(
        &self,
        read: Option<Stored<Endpoint>>,
        wanted: &Endpoint,
    ) -> Result<()> {
        if read.as_ref().is_some_and(|read| Subscription::of(read) == Subscription::of(wanted)) {
            let writes = vec![wanted.replace(read.as_ref()), listed(wanted)];
            return self.store.commit(writes).await.map(drop);
        }
        let stamp = self.stamps.for_change().await?;
        let (indexed, census) = self.indexed(wanted.id).await?;
        if read.is_none() {
            let count = match stamp.is_migrated() {
                true => census.as_ref().map_or(0, |census| census.count),
                false => self.count_unmigrated().await?,
            };
            if count >= MAX_ENDPOINTS {
                let why = format!("a stack holds at most {MAX_ENDPOINTS} endpoints");
                return Err(Error::WrongState(why));
            }
        }
        let EndpointChange { mut change, is_shared } =
            self.change(read, wanted.clone(), indexed, census);
        if is_shared || !stamp.is_migrated() {
            change.writes.extend(stamp.renew());
        }
        change.commit(&self.store).await
    }

    /// Writes the items that route to, count and list an endpoint from table format 1.
    pub async fn migrate(&self, read: Stored<Endpoint>) -> Result<()> {
        let (None, census) = self.indexed(read.id).await? else { return Ok(()) };
        let endpoint = read.record.clone();
        self.change(Some(read), endpoint, None, census).change.commit(&self.store).await
    }

    async fn count_unmigrated(&self) -> Result<usize> {
        let all = self.store.cursor::<Endpoint>(Index::Primary, keys::endpoint_record_list());
        Ok(all.all().await?.iter().filter(|endpoint| endpoint.is_live()).count())
    }

    /// The subscription is `None` for a new endpoint, and for one that is not yet migrated.
    async fn indexed(
        &self,
        id: EndpointId,
    ) -> Result<(Option<Subscription>, Option<Stored<Census>>)> {
        let (subscription, census) = (keys::subscription(id), keys::endpoint_census());
        let found = self.store.fetch([subscription.clone(), census.clone()]).await?;
        Ok((found.get(&subscription)?.map(|stored| stored.record), found.get(&census)?))
    }

    fn change(
        &self,
        read: Option<Stored<Endpoint>>,
        mut endpoint: Endpoint,
        old: Option<Subscription>,
        census: Option<Stored<Census>>,
    ) -> EndpointChange {
        let (id, new, mut writes) = (endpoint.id, Subscription::of(&endpoint), Vec::new());
        if old.is_some() != new.is_some() {
            let mut counted = census.as_deref().cloned().unwrap_or_default();
            if new.is_some() {
                counted.count += 1;
                endpoint.is_first = *counted.first.get_or_insert(id) == id;
            } else {
                counted.count = counted.count.saturating_sub(1);
                counted.first.take_if(|first| *first == id);
            }
            writes.push(counted.replace(census.as_ref()));
        }
        let copy = |subscription: Option<&Subscription>, key| match subscription {
            Some(subscription) => subscription.copy_to(key),
            None => remove(key),
        };
        writes.extend([listed(&endpoint), copy(new.as_ref(), keys::subscription(id))]);
        let [was_to_all, to_all] =
            [&old, &new].map(|one| one.as_ref().filter(|one| one.is_to_all_inboxes()));
        let is_shared = was_to_all != to_all;
        writes.extend(is_shared.then(|| copy(to_all, keys::subscription_to_all(id))));

        let (had, has, now) =
            (inboxes_of(old.as_ref()), inboxes_of(new.as_ref()), self.clock.now());
        let hint = |inbox_id: &InboxId| Subscriber::new(*inbox_id, id);
        let change = IndexedChange {
            new_hints: has.difference(&had).map(|it| hint(it).put(Expect::Anything)).collect(),
            retired_hints: (had.difference(&has))
                .map(|it| hint(it).retired(now).put(Expect::Anything))
                .collect(),
            writes,
            ..IndexedChange::new(read, Some(endpoint))
        };
        EndpointChange { change, is_shared }
    }
}
