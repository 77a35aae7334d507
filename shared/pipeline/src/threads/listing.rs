//! Listing an inbox's threads and a thread's entries.

use futures::{StreamExt, TryStreamExt, stream};
use threadpost_formats::event::EventType;
use threadpost_formats::ids::{InboxId, MessageId, ThreadId};

use super::{Entry, EntryKind, Thread, ThreadingKeys, sort_key};
use crate::ports::Index;
use crate::store::shards;
use crate::{Page, Paging, Pipeline, Result};

const CONCURRENT_READS: usize = 32;

impl Pipeline {
    /// The most recently active first.
    pub(crate) async fn threads(&self, inbox_id: InboxId, paging: &Paging) -> Result<Page<Thread>> {
        self.page(Index::Listing, shards(&Thread::inbox_list(inbox_id)).collect(), true, paging)
            .await
    }

    /// The thread, and all that were merged into it at any remove.
    pub(crate) async fn with_absorbed(&self, thread_id: ThreadId) -> Result<Vec<ThreadId>> {
        let (mut all, mut level) = (Vec::new(), vec![thread_id]);
        while !level.is_empty() {
            all.extend(&level);
            let absorbed =
                |id| self.walk::<Thread>(Index::Listing, Thread::absorbed_list(id)).all();
            let below = stream::iter(level).map(absorbed).buffered(CONCURRENT_READS);
            level = below.try_concat().await?.iter().map(|thread| thread.id).collect();
        }
        Ok(all)
    }

    /// Oldest first, with the entries of the threads that it absorbed.
    pub(crate) async fn entries(
        &self,
        thread_id: ThreadId,
        paging: &Paging,
    ) -> Result<Page<Entry>> {
        let lists = self.with_absorbed(thread_id).await?.into_iter().map(Entry::thread_list);
        let mut page: Page<Entry> =
            self.page(Index::Listing, lists.collect(), false, paging).await?;
        page.items.retain(|entry| entry.expires_at > self.now());
        Ok(page)
    }

    /// Searches the whole thread that `thread_id` stands for today.
    pub(crate) async fn entries_where(
        &self,
        thread_id: ThreadId,
        wanted: impl Fn(&Entry) -> bool,
    ) -> Result<Vec<Entry>> {
        let mut found = Vec::new();
        for id in self.with_absorbed(self.thread(thread_id).await?.id).await? {
            let mut walk = self.walk::<Entry>(Index::Listing, Entry::thread_list(id));
            while let Some(entry) = walk.next().await? {
                found.extend(Some(entry.record).filter(&wanted));
            }
        }
        Ok(found)
    }

    /// Our replies to a mail, among the page of entries that follows it.
    pub(crate) async fn replies_to(&self, mail: &Entry) -> Result<Vec<Entry>> {
        let Some(place) = mail.place else { return Ok(Vec::new()) };
        let paging =
            Paging::after(Some(sort_key(place.position, mail.id)), Some(Paging::MAX_LIMIT));
        let later = self.entries(self.thread(place.thread_id).await?.id, &paging).await?.items;
        Ok(later.into_iter().filter(|entry| entry.answers == Some(mail.id)).collect())
    }

    /// The accepted mail that has this Message-ID, found through its thread.
    pub(crate) async fn find_by_message_id(
        &self,
        inbox_ids: &[InboxId],
        message_id: &str,
    ) -> Result<Vec<MessageId>> {
        let threading_keys: Vec<_> =
            inbox_ids.iter().map(|id| ThreadingKeys::citing(*id, [message_id], &[], &[])).collect();
        let found = self
            .fetch(threading_keys.iter().flat_map(ThreadingKeys::table_keys).collect::<Vec<_>>())
            .await?;
        let is_named = |entry: &Entry| {
            entry.kind == EntryKind::Event(EventType::Received)
                && entry.expires_at > self.now()
                && entry.summary.message_id.as_deref() == Some(message_id)
        };
        let mut named = Vec::new();
        for threading_keys in &threading_keys {
            let Some(cited) = threading_keys.cited_threads(&found)?.pop() else { continue };
            named.extend(self.entries_where(cited, is_named).await?);
        }
        Ok(named.iter().map(|entry| entry.id.message()).collect())
    }
}
