//! The reads that route one mail.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use futures::future::try_join;
use futures::{StreamExt, TryStreamExt, stream};
use threadpost_formats::ids::{EndpointId, InboxId};

use super::cache::RouteCache;
use super::hints::{Route, Subscriber};
use super::shared::SharedRoutes;
use super::subscription::Subscription;
use crate::configuration::inbox::Inbox;
use crate::configuration::stamps::Stamps;
use crate::matching::{AddressPattern, CanonicalAddress};
use crate::ports::{Clock, Index};
use crate::store::keys::ItemKind;
use crate::store::{Store, Stored, keys};
use crate::support::Result;

const CONCURRENT_READS: usize = 32;

/// One inbox as routing sees it.
#[derive(Default)]
pub(crate) struct InboxConfig {
    /// `None` for a deleted inbox, and for a catch-all that was never changed.
    pub inbox: Option<Inbox>,
    /// The endpoints that may name the inbox.
    pub subscribers: Vec<EndpointId>,
}

pub(crate) struct Routing {
    store: Arc<Store>,
    stamps: Arc<Stamps>,
    clock: Arc<dyn Clock>,
    cache: RouteCache,
}

impl Routing {
    pub fn new(store: Arc<Store>, stamps: Arc<Stamps>, clock: Arc<dyn Clock>) -> Self {
        Self { store, stamps, clock, cache: RouteCache::default() }
    }

    /// Sees every change that was made before this call.
    pub async fn lookup(&self) -> Result<Lookup<'_>> {
        Ok(Lookup { routing: self, shared: self.shared().await?, read: BTreeMap::new() })
    }

    /// The subscriptions that may want an event of this inbox.
    pub async fn subscriptions_of(&self, inbox_id: InboxId) -> Result<Vec<Subscription>> {
        let mut lookup = self.lookup().await?;
        let config = lookup.inbox(inbox_id).await?;
        lookup.subscriptions(&config).await
    }

    async fn shared(&self) -> Result<Arc<SharedRoutes>> {
        if let Some(cached) = self.cache.get(self.clock.now())
            && self.stamps.any().await?.map(|stamp| stamp.revision) == cached.revision
        {
            return Ok(cached);
        }
        let read_at = self.clock.now();
        let (stamp, shared) = try_join(self.stamps.any(), SharedRoutes::read(&self.store)).await?;
        // An earlier release overwrites every stamp except the one in the `routing` partition, so
        // the table counts as migrated only if the randomly chosen stamp says so too.
        let shared = match shared.filter(|_| stamp.as_ref().is_some_and(|it| it.is_migrated())) {
            Some(shared) => shared,
            None => SharedRoutes::read_unmigrated(&self.store).await?,
        };
        let shared = Arc::new(SharedRoutes { revision: stamp.map(|it| it.revision), ..shared });
        self.cache.set(shared.clone(), read_at, self.clock.now());
        Ok(shared)
    }
}

/// The routing reads for one mail. Inboxes are cached here, so each is read only once.
pub(crate) struct Lookup<'a> {
    routing: &'a Routing,
    shared: Arc<SharedRoutes>,
    read: BTreeMap<InboxId, Arc<InboxConfig>>,
}

impl Lookup<'_> {
    /// The inboxes that accept any of these addresses, in the order of their ids.
    pub async fn accepting(&mut self, addresses: &[CanonicalAddress]) -> Result<Vec<Inbox>> {
        let mut seen = BTreeSet::<InboxId>::new();
        loop {
            let hinted = self.candidates(addresses).await?;
            let new: BTreeSet<_> =
                hinted.iter().map(|(id, _)| *id).filter(|id| !seen.contains(id)).collect();
            self.read_all(&new).await?;
            seen.extend(&new);
            let inbox = |id: &InboxId| self.read.get(id)?.inbox.as_ref();
            let holds = |(id, address): &(_, &_)| inbox(id).is_some_and(|it| it.accepts(address));
            if new.is_empty() || hinted.iter().all(holds) {
                let accepting = hinted.iter().filter(|hint| holds(hint)).map(|(id, _)| id);
                return Ok(BTreeSet::from_iter(accepting)
                    .into_iter()
                    .flat_map(inbox)
                    .cloned()
                    .collect());
            }
            // A hinted inbox no longer has the address. Another inbox may have taken the address
            // after the hints were read, so read them again.
            self.shared = self.routing.shared().await?;
        }
    }

    /// Each inbox that a hint leads to, with the address that led there.
    async fn candidates<'a>(
        &self,
        addresses: &'a [CanonicalAddress],
    ) -> Result<Vec<(InboxId, &'a CanonicalAddress)>> {
        let route_keys = |address| {
            let keyed = AddressPattern::keyed_for(address).into_iter();
            keyed.filter(|_| self.shared.unmigrated.is_none()).map(|it| keys::route(it.as_str()))
        };
        let all_keys: Vec<_> = addresses.iter().flat_map(route_keys).collect();
        let (found, now) = (self.routing.store.fetch(all_keys).await?, self.routing.clock.now());
        let mut hinted = Vec::new();
        for address in addresses {
            for key in route_keys(address) {
                let route = found.get::<Route>(&key)?;
                hinted
                    .extend(route.iter().flat_map(|it| it.candidates(now)).map(|id| (id, address)));
            }
            let unkeyed = self.shared.unkeyed.iter();
            let reached = unkeyed.filter(|one| one.patterns.iter().any(|it| address.reaches(it)));
            hinted.extend(reached.map(|one| (one.inbox_id, address)));
        }
        Ok(hinted)
    }

    /// Each pattern that is not looked up by key, with its inbox.
    pub fn unkeyed_patterns(&self) -> impl Iterator<Item = (InboxId, AddressPattern)> {
        self.shared.unkeyed.iter().flat_map(|one| {
            one.patterns.iter().map(|typed| (one.inbox_id, AddressPattern::new(typed)))
        })
    }

    pub async fn inbox(&mut self, id: InboxId) -> Result<Arc<InboxConfig>> {
        self.read_all(&[id].into()).await?;
        Ok(self.read[&id].clone())
    }

    async fn read_all(&mut self, ids: &BTreeSet<InboxId>) -> Result<()> {
        let unread: Vec<_> = ids.iter().copied().filter(|id| !self.read.contains_key(id)).collect();
        let reads = stream::iter(unread).map(|id| self.read_one(id));
        let read: Vec<_> = reads.buffer_unordered(CONCURRENT_READS).try_collect().await?;
        self.read.extend(read);
        Ok(())
    }

    async fn read_one(&self, id: InboxId) -> Result<(InboxId, Arc<InboxConfig>)> {
        let mut config = InboxConfig::default();
        if let Some(inboxes) = &self.shared.unmigrated {
            config.inbox = inboxes.get(&id).cloned();
            return Ok((id, config.into()));
        }
        let mut walk = self.routing.store.cursor::<()>(Index::Primary, keys::routed_inbox_list(id));
        while let Some(row) = walk.next_item().await? {
            match ItemKind::of(&row.0.key) {
                ItemKind::RoutedInbox => config.inbox = Some(Stored::open(row)?.record),
                ItemKind::Subscriber => {
                    let hint = Stored::<Subscriber>::open(row)?;
                    let is_in_force = hint.is_in_force(self.routing.clock.now());
                    config.subscribers.extend(is_in_force.then_some(hint.endpoint_id));
                }
                _ => {}
            }
        }
        Ok((id, config.into()))
    }

    /// The subscriptions that may want an event of the inbox, in the order of their endpoints.
    pub async fn subscriptions(&self, config: &InboxConfig) -> Result<Vec<Subscription>> {
        let named = config.subscribers.iter().copied().map(keys::subscription).collect();
        let mut all: Vec<Subscription> = self.routing.store.load_all(named).await?;
        // An endpoint that has just changed can be in both `all` and the shared routes. The
        // subscription in `all` is newer, so it comes first and survives the dedup.
        all.extend(self.shared.subscriptions.iter().cloned());
        all.sort_by_key(|one| one.endpoint_id);
        all.dedup_by_key(|one| one.endpoint_id);
        Ok(all)
    }
}
