//! Listing an inbox's threads and a thread's entries.

use threadpost_formats::event::EventType;
use threadpost_formats::ids::{InboxId, MessageId, ThreadId};

use super::{Clues, Entry, EntryKind, Thread, sort_key};
use crate::ports::Index;
use crate::store::shards;
use crate::{Page, Paging, Pipeline, Result};

impl Pipeline {
    /// The most recently active first.
    pub(crate) async fn threads(&self, inbox_id: InboxId, paging: &Paging) -> Result<Page<Thread>> {
        self.page(Index::Listing, shards(&Thread::inbox_list(inbox_id)).collect(), true, paging)
            .await
    }

    /// Oldest first, with the entries of the threads that it absorbed.
    pub(crate) async fn entries(
        &self,
        thread_id: ThreadId,
        paging: &Paging,
    ) -> Result<Page<Entry>> {
        let (mut unvisited, mut lists) = (vec![thread_id], Vec::new());
        while let Some(id) = unvisited.pop() {
            let absorbed =
                self.walk::<Thread>(Index::Listing, Thread::absorbed_list(id)).all().await?;
            unvisited.extend(absorbed.iter().map(|thread| thread.id));
            lists.push(Entry::thread_list(id));
        }
        let mut page: Page<Entry> = self.page(Index::Listing, lists, false, paging).await?;
        page.items.retain(|entry| entry.expires_at > self.now());
        Ok(page)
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
    pub(crate) async fn messages_named(
        &self,
        inbox_ids: &[InboxId],
        message_id: &str,
    ) -> Result<Vec<MessageId>> {
        let clues: Vec<_> =
            inbox_ids.iter().map(|id| Clues::citing(*id, [message_id], &[], &[])).collect();
        let found = self.fetch(clues.iter().flat_map(Clues::keys).collect::<Vec<_>>()).await?;
        let is_named = |entry: &Entry| {
            entry.kind == EntryKind::Event(EventType::Received)
                && entry.summary.message_id.as_deref() == Some(message_id)
        };
        let mut named = Vec::new();
        for clues in &clues {
            let Some(cited) = clues.cited_threads(&found)?.pop() else { continue };
            let thread_id = self.thread(cited).await?.id;
            let mut paging = Paging::after(None, Some(Paging::MAX_LIMIT));
            loop {
                let page = self.entries(thread_id, &paging).await?;
                named.extend(
                    page.items.into_iter().filter(is_named).map(|entry| entry.id.message()),
                );
                paging.cursor = page.next_cursor;
                if paging.cursor.is_none() {
                    break;
                }
            }
        }
        Ok(named)
    }
}
