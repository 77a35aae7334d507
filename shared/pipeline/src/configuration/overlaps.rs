//! Warning that two inboxes share an address. Between customers, that is a leak.

use std::collections::BTreeMap;
use std::sync::Arc;

use derive_more::Constructor;
use futures::{StreamExt, TryStreamExt, stream};
use threadpost_formats::ids::InboxId;

use super::inbox_directory::InboxDirectory;
use super::routing::{Route, Routing};
use crate::matching::{AddressPattern, CanonicalAddress};
use crate::ports::Index;
use crate::store::{List, Store, keys};
use crate::support::Result;

const MAX_NAMED: usize = 10;
/// How many of the stack's patterns are compared with one that has a `*` inside it.
const MAX_COMPARED: usize = 1000;
const CONCURRENT_READS: usize = 32;

/// The patterns of other inboxes that may overlap a new one.
#[derive(Default)]
struct Neighbours {
    patterns: Vec<(InboxId, AddressPattern)>,
    /// The new patterns that had too many to compare with.
    unchecked: Vec<AddressPattern>,
}

impl Neighbours {
    fn add(&mut self, route: &Route) {
        self.patterns.extend(route.owners().map(|id| (id, route.pattern.clone())));
    }
}

#[derive(Constructor)]
pub(crate) struct Overlaps {
    store: Arc<Store>,
    routing: Arc<Routing>,
    directory: Arc<InboxDirectory>,
}

impl Overlaps {
    /// A sentence for each other inbox that one of these patterns overlaps.
    pub async fn warnings(&self, inbox_id: InboxId, new: &[AddressPattern]) -> Result<Vec<String>> {
        if new.is_empty() {
            return Ok(Vec::new());
        }
        let Neighbours { patterns, unchecked } = self.neighbours(new).await?;
        let mut overlaps = BTreeMap::new();
        for (other, theirs) in patterns.into_iter().filter(|(other, _)| *other != inbox_id) {
            if let Some(ours) = new.iter().find(|ours| ours.overlaps(&theirs)) {
                overlaps.entry(other).or_insert((ours, theirs));
            }
        }
        let named = self.directory.find_all(overlaps.keys().copied().take(MAX_NAMED).collect());
        let mut warnings = Vec::new();
        for other in named.await? {
            let (ours, theirs) = &overlaps[&other.id];
            if !other.patterns().contains(theirs) {
                continue;
            }
            warnings.push(format!(
                "{} overlaps {} of the inbox {:?} ({}). Both inboxes get the mail to an address \
                 that fits both, and a key of either can send from such an address.",
                ours.as_str(),
                theirs.as_str(),
                other.name,
                other.id
            ));
        }
        if overlaps.len() > MAX_NAMED {
            warnings.push(format!("The addresses overlap more than these {MAX_NAMED} inboxes."));
        }
        warnings.extend(unchecked.iter().map(|pattern| {
            let pattern = pattern.as_str();
            format!("{pattern} may overlap other inboxes: only {MAX_COMPARED} addresses were compared with it.")
        }));
        Ok(warnings)
    }

    async fn neighbours(&self, new: &[AddressPattern]) -> Result<Neighbours> {
        let mut neighbours = Neighbours::default();
        neighbours.patterns.extend(self.routing.lookup().await?.unkeyed_patterns());

        let wider =
            |it: &AddressPattern| AddressPattern::keyed_for(&CanonicalAddress::new(it.as_str()));
        let wider = new.iter().flat_map(wider).map(|it| keys::route(it.as_str())).collect();
        self.store.load_all(wider).await?.iter().for_each(|route| neighbours.add(route));

        let narrower = stream::iter(new.to_vec()).map(|pattern| self.narrower_than(pattern));
        let mut narrower = narrower.buffered(CONCURRENT_READS);
        while let Some((pattern, routes)) = narrower.try_next().await? {
            routes.iter().for_each(|route| neighbours.add(route));
            neighbours.unchecked.extend((routes.len() == MAX_COMPARED).then_some(pattern));
        }
        Ok(neighbours)
    }

    /// Goes by the index, which may miss an inbox that was made within the last second.
    async fn narrower_than(&self, pattern: AddressPattern) -> Result<(AddressPattern, Vec<Route>)> {
        // For a keyed pattern, every route in this list is an overlap, so a few are enough.
        let limit = if pattern.is_keyed() { MAX_NAMED + 2 } else { MAX_COMPARED };
        let list = List::part_of(keys::ADDRESSES, pattern.overlap_prefix());
        let routes = self.store.query_first(Index::Listing, list, limit).await?;
        Ok((pattern, routes.into_iter().map(|route| route.record).collect()))
    }
}
