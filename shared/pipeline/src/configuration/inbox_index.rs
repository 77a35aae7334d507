//! Writing an inbox together with the items by which it is routed to, looked up and listed.

use std::collections::BTreeSet;
use std::sync::Arc;

use derive_more::Constructor;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::InboxId;

use super::inbox::{CATCH_ALL, Inbox};
use super::routing::{Route, UnkeyedPatterns};
use super::stamps::{Stamp, Stamps};
use crate::matching::AddressPattern;
use crate::ports::{Clock, Expect, Index, Key, Write};
use crate::store::{Fetched, IndexedChange, Record, Store, Stored, keys, remove};
use crate::support::{Error, Result};

/// Every process holds these patterns, and compares each recipient with them.
const MAX_UNKEYED_PATTERNS: usize = 1000;
/// The inboxes that have one pattern are listed in one item.
const MAX_INBOXES_OF_A_PATTERN: usize = 1000;

/// Leads from a name or a `mailbox_id` to an inbox.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct InboxPointer {
    #[serde(skip)]
    key: Key,
    pub inbox_id: InboxId,
}

impl Record for InboxPointer {
    fn key(&self) -> Key {
        self.key.clone()
    }
}

/// An inbox as its items describe it now, and as they should.
struct InboxDiff<'a> {
    id: InboxId,
    /// `None` for a new inbox, and for one that is not yet migrated.
    indexed: Option<&'a Inbox>,
    /// `None` deletes it.
    wanted: Option<&'a Inbox>,
}

impl InboxDiff<'_> {
    /// Each pattern that is added (`true`) or removed (`false`).
    fn changed_patterns(&self) -> Vec<(AddressPattern, bool)> {
        let [old, new] = [self.indexed, self.wanted].map(patterns_of);
        old.symmetric_difference(&new).map(|it| (it.clone(), new.contains(it))).collect()
    }

    /// The copies that routing and the list read, and the pointer from its name. The catch-all is
    /// found without being listed or named, since it may have no record.
    fn copies(&self) -> Vec<Write> {
        let routed = keys::routed_inbox(self.id);
        let copy_or_remove =
            |key| if let Some(inbox) = self.wanted { inbox.copy_to(key) } else { remove(key) };
        let mut writes = vec![copy_or_remove(routed)];
        let Some(inbox) = self.wanted.or(self.indexed).filter(|_| self.id != CATCH_ALL) else {
            return writes;
        };
        writes.push(copy_or_remove(keys::listed_inbox(self.id, inbox.sort_key())));
        let name_key =
            |inbox: &Inbox| Key::new(keys::inbox_name_list(&inbox.name), inbox.sort_key());
        let [old, new] = [self.indexed, self.wanted].map(|inbox| inbox.map(name_key));
        if old != new {
            writes.extend(old.map(remove));
            writes.extend(
                new.map(|key| InboxPointer { key, inbox_id: self.id }.put(Expect::Anything)),
            );
        }
        writes
    }

    /// The write to the shared routes, if they change.
    fn unkeyed_patterns(&self) -> Option<Write> {
        let [old, new] = [self.indexed, self.wanted].map(unkeyed_of);
        (old != new).then(|| match new.is_empty() {
            true => remove(keys::unkeyed_patterns(self.id)),
            false => UnkeyedPatterns { inbox_id: self.id, patterns: new }.put(Expect::Anything),
        })
    }
}

fn patterns_of(inbox: Option<&Inbox>) -> BTreeSet<AddressPattern> {
    inbox.map(Inbox::patterns).unwrap_or_default()
}

fn unkeyed_of(inbox: Option<&Inbox>) -> Vec<String> {
    let all = inbox.iter().flat_map(|inbox| &inbox.addresses);
    all.filter(|typed| !AddressPattern::new(typed).is_keyed()).cloned().collect()
}

#[derive(Constructor)]
pub(crate) struct InboxIndex {
    store: Arc<Store>,
    stamps: Arc<Stamps>,
    clock: Arc<dyn Clock>,
}

impl InboxIndex {
    /// Replaces what was `read` with `wanted`. Either may be `None`, for a new or a deleted inbox.
    pub(super) async fn save(
        &self,
        id: InboxId,
        read: Option<Stored<Inbox>>,
        wanted: Option<Inbox>,
    ) -> Result<()> {
        let stamp = self.stamps.for_change().await?;
        let indexed = self.indexed(id).await?;
        let diff = InboxDiff { id, indexed: indexed.as_ref(), wanted: wanted.as_ref() };
        let found = self.fetch_for(&diff).await?;
        if let Some(wanted) = &wanted {
            self.check_limits(read.as_deref(), wanted, &found, &stamp).await?;
        }
        let mut change = self.change(&diff, read, &found)?;
        if diff.unkeyed_patterns().is_some() || !stamp.is_migrated() {
            change.writes.extend(stamp.renew());
        }
        change.commit(&self.store).await
    }

    /// Writes the look-up items of an inbox from table format 1. Limits are not checked, and the
    /// data that routing uses during the migration does not change.
    pub async fn migrate(&self, read: Stored<Inbox>) -> Result<()> {
        if self.indexed(read.id).await?.is_some() {
            return Ok(());
        }
        let diff = InboxDiff { id: read.id, indexed: None, wanted: Some(&read) };
        let found = self.fetch_for(&diff).await?;
        self.change(&diff, Some(read.clone()), &found)?.commit(&self.store).await
    }

    async fn indexed(&self, id: InboxId) -> Result<Option<Inbox>> {
        Ok(self.store.load(keys::routed_inbox(id)).await?.map(|copy| copy.record))
    }

    async fn fetch_for(&self, diff: &InboxDiff<'_>) -> Result<Fetched> {
        let patterns = diff.changed_patterns();
        let mut keys: Vec<_> = patterns.iter().map(|(it, _)| keys::route(it.as_str())).collect();
        keys.extend(diff.wanted.or(diff.indexed).map(|inbox| keys::mailbox(inbox.mailbox_id)));
        self.store.fetch(keys).await
    }

    fn change(
        &self,
        diff: &InboxDiff,
        read: Option<Stored<Inbox>>,
        found: &Fetched,
    ) -> Result<IndexedChange<Inbox>> {
        let (mut change, now) = (IndexedChange::new(read, diff.wanted.cloned()), self.clock.now());
        for (pattern, is_new) in diff.changed_patterns() {
            let read = found.get::<Route>(&keys::route(pattern.as_str()))?;
            let route = read.as_deref().cloned().unwrap_or(Route::empty(pattern));
            match is_new {
                true => change.new_hints.push(route.with(diff.id, now).replace(read.as_ref())),
                false => {
                    change.retired_hints.push(route.retiring(diff.id, now).replace(read.as_ref()))
                }
            }
        }
        change.writes.extend(diff.copies().into_iter().chain(diff.unkeyed_patterns()));
        if let Some(inbox) = diff.wanted.or(diff.indexed) {
            let key = keys::mailbox(inbox.mailbox_id);
            change.writes.extend(match (found.get::<InboxPointer>(&key)?, diff.wanted) {
                (None, Some(_)) => Some(InboxPointer { key, inbox_id: diff.id }.create()),
                (Some(own), None) if own.inbox_id == diff.id => Some(remove(key)),
                _ => None,
            });
        }
        Ok(change)
    }

    /// Only what `wanted` adds is refused, so an inbox that is over a limit can still be changed.
    async fn check_limits(
        &self,
        before: Option<&Inbox>,
        wanted: &Inbox,
        found: &Fetched,
        stamp: &Stamp,
    ) -> Result<()> {
        let had = patterns_of(before);
        let added: Vec<_> = wanted.patterns().into_iter().filter(|it| !had.contains(it)).collect();
        for pattern in &added {
            let route = found.get::<Route>(&keys::route(pattern.as_str()))?;
            if route.is_some_and(|route| route.owners().count() >= MAX_INBOXES_OF_A_PATTERN) {
                return Err(Error::WrongState(format!(
                    "{MAX_INBOXES_OF_A_PATTERN} inboxes have the address {} already, and no more may",
                    pattern.as_str()
                )));
            }
        }
        if let Some(pattern) = added.iter().find(|pattern| !pattern.is_keyed())
            && self.unkeyed_of_others(wanted.id).await? + unkeyed_of(Some(wanted)).len()
                > MAX_UNKEYED_PATTERNS
        {
            return Err(Error::WrongState(format!(
                "{} is neither one address nor a whole domain, and a stack takes at most \
                 {MAX_UNKEYED_PATTERNS} such patterns. Use an address, which also takes its +tags, \
                 or a domain such as *@customer.example.com",
                pattern.as_str()
            )));
        }
        if before.is_none() && wanted.id != CATCH_ALL {
            self.check_mailbox_is_free(wanted.mailbox_id, found, stamp).await?;
        }
        Ok(())
    }

    async fn unkeyed_of_others(&self, id: InboxId) -> Result<usize> {
        let list = keys::unkeyed_pattern_list();
        let all = self.store.cursor::<UnkeyedPatterns>(Index::Primary, list).all().await?;
        Ok(all.iter().filter(|one| one.inbox_id != id).map(|one| one.patterns.len()).sum())
    }

    async fn check_mailbox_is_free(&self, id: u64, found: &Fetched, stamp: &Stamp) -> Result<()> {
        let mut is_taken = id == Inbox::catch_all().mailbox_id
            || found.get::<InboxPointer>(&keys::mailbox(id))?.is_some();
        if !stamp.is_migrated() {
            let all = self.store.cursor::<Inbox>(Index::Primary, keys::inbox_record_list());
            is_taken |= all.all().await?.iter().any(|other| other.mailbox_id == id);
        }
        match is_taken {
            true => Err(Error::WrongState(format!("another inbox has `mailbox_id` {id}"))),
            false => Ok(()),
        }
    }
}
