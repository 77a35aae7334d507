//! Making, loading and searching entries.

use std::collections::HashMap;
use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use derive_more::Constructor;
use threadpost_formats::event::Event;
use threadpost_formats::ids::{EndpointId, EventId, InboxId, MessageId, ThreadId};

use super::entry::{Entry, EntryKind, Place, Summary};
use super::thread_store::Threads;
use super::threading_keys::ThreadingKeys;
use crate::configuration::CATCH_ALL;
use crate::ports::{Clock, Index};
use crate::store::{Page, Paging, Record, Store, keys};
use crate::support::{Error, Result};

#[derive(Constructor)]
pub(crate) struct Entries {
    store: Arc<Store>,
    threads: Arc<Threads>,
    clock: Arc<dyn Clock>,
    retention: TimeDelta,
}

impl Entries {
    pub fn new_entry(&self, event: &Event) -> Entry {
        Entry {
            id: event.id,
            inbox_id: event.inbox_id,
            kind: EntryKind::Event(event.event_type()),
            occurred_at: event.occurred_at,
            place: None,
            summary: Summary::of(event),
            answers: None,
            endpoints: Vec::new(),
            other_messages: Vec::new(),
            expires_at: self.expiry(),
        }
    }

    pub fn expiry(&self) -> DateTime<Utc> {
        self.clock.now() + Entry::lifetime(self.retention)
    }

    /// Extends the entry of an event that an endpoint still needs, so that it lasts as long as a
    /// new entry would. If the entry has already expired, it is created again.
    pub async fn renew(&self, event: &Event, place: Place, endpoint_id: EndpointId) -> Result<()> {
        let renew = || async {
            let read = self.store.load::<Entry>(keys::entry(event.id)).await?;
            let restored = || Entry { place: Some(place), ..self.new_entry(event) };
            let mut entry = read.as_deref().cloned().unwrap_or_else(restored);
            entry.expires_at = entry.expires_at.max(self.expiry());
            if !entry.endpoints.contains(&endpoint_id) {
                entry.endpoints.push(endpoint_id);
            }
            self.store.commit(vec![entry.replace(read.as_ref())]).await.map(drop)
        };
        self.store.retry_on_conflict(renew).await
    }

    /// For a mail that is erased before it has an entry, so that no retry brings it back.
    pub async fn create_erased(&self, id: EventId) -> Result<()> {
        let entry = Entry {
            id,
            inbox_id: CATCH_ALL,
            kind: EntryKind::Erased,
            occurred_at: self.clock.now(),
            place: None,
            summary: Summary::default(),
            answers: None,
            endpoints: Vec::new(),
            other_messages: Vec::new(),
            expires_at: self.expiry(),
        };
        let create = || async {
            match self.find(id).await? {
                None => self.store.commit(vec![entry.create()]).await.map(drop),
                Some(_) => Ok(()),
            }
        };
        self.store.retry_on_conflict(create).await
    }

    pub async fn find(&self, id: EventId) -> Result<Option<Entry>> {
        Ok(self.store.load(keys::entry(id)).await?.map(|stored| stored.record))
    }

    /// Fails if the event was erased. A call that ran during the erase may have left a copy of the
    /// event behind, and that copy must not be used.
    pub async fn check_not_erased(&self, id: EventId) -> Result<()> {
        match self.find(id).await? {
            Some(entry) if entry.is_erased() => Err(Error::Gone(format!("the event {id}"))),
            _ => Ok(()),
        }
    }

    pub async fn find_all(&self, ids: Vec<EventId>) -> Result<HashMap<EventId, Entry>> {
        let found = self.store.fetch(ids.iter().copied().map(keys::entry)).await?;
        let entries = ids.iter().filter_map(|id| found.get::<Entry>(&keys::entry(*id)).transpose());
        entries.map(|entry| entry.map(|entry| (entry.id, entry.record))).collect()
    }

    /// Oldest first, with the entries of the threads that it absorbed.
    pub async fn list(&self, thread_id: ThreadId, paging: &Paging) -> Result<Page<Entry>> {
        self.list_in_order(thread_id, false, paging).await
    }

    pub async fn list_in_order(
        &self,
        thread_id: ThreadId,
        newest_first: bool,
        paging: &Paging,
    ) -> Result<Page<Entry>> {
        let lists = self.threads.with_absorbed(thread_id).await?.into_iter().map(keys::entry_list);
        let mut page: Page<Entry> =
            self.store.query_page(Index::Listing, lists.collect(), newest_first, paging).await?;
        page.items.retain(|entry| entry.expires_at > self.clock.now());
        Ok(page)
    }

    /// Searches the whole thread that `thread_id` stands for today.
    pub async fn search(
        &self,
        thread_id: ThreadId,
        wanted: impl Fn(&Entry) -> bool,
    ) -> Result<Vec<Entry>> {
        let mut found = Vec::new();
        for id in self.threads.with_absorbed(self.threads.get(thread_id).await?.id).await? {
            let mut walk = self.store.cursor::<Entry>(Index::Listing, keys::entry_list(id));
            while let Some(entry) = walk.next().await? {
                found.extend(Some(entry.record).filter(&wanted));
            }
        }
        Ok(found)
    }

    /// Our replies to a mail, among the page of entries that follows it.
    pub async fn replies_after(&self, mail: &Entry) -> Result<Vec<Entry>> {
        let Some(place) = mail.place else { return Ok(Vec::new()) };
        let paging = Paging::after(
            Some(keys::position_order(place.position, mail.id)),
            Some(Paging::MAX_LIMIT),
        );
        let later = self.list(self.threads.get(place.thread_id).await?.id, &paging).await?.items;
        let is_reply = |entry: &Entry| entry.is_mail() && entry.answers == Some(mail.id);
        Ok(later.into_iter().filter(is_reply).collect())
    }

    /// The accepted mail that has this Message-ID, found through its thread.
    pub async fn find_by_message_id(
        &self,
        inbox_ids: &[InboxId],
        message_id: &str,
    ) -> Result<Vec<MessageId>> {
        let threading_keys: Vec<_> =
            inbox_ids.iter().map(|id| ThreadingKeys::citing(*id, [message_id], &[], &[])).collect();
        let found = self
            .store
            .fetch(threading_keys.iter().flat_map(ThreadingKeys::table_keys).collect::<Vec<_>>())
            .await?;
        let is_named = |entry: &Entry| {
            entry.is_received_mail()
                && entry.expires_at > self.clock.now()
                && entry.summary.message_id.as_deref() == Some(message_id)
        };
        let mut named = Vec::new();
        for threading_keys in &threading_keys {
            let Some(cited) = threading_keys.cited_threads(&found)?.pop() else { continue };
            match self.search(cited, is_named).await {
                // A reference can outlive a thread of sending events by a few days.
                Err(Error::NotFound(_)) => {}
                entries => named.extend(entries?),
            }
        }
        Ok(named.iter().map(|entry| entry.id.message()).collect())
    }
}
