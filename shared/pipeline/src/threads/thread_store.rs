//! Loading a thread, and listing an inbox's threads.

use std::sync::Arc;

use chrono::TimeDelta;
use derive_more::Constructor;
use futures::{StreamExt, TryStreamExt, stream};
use threadpost_formats::ids::{InboxId, ThreadId};

use super::entry::Entry;
use super::thread::Thread;
use crate::ports::{Clock, Index};
use crate::store::{Page, Paging, Record, Store, Stored, keys};
use crate::support::{Error, Result};

const CONCURRENT_CALLS: usize = 32;

#[derive(Constructor)]
pub(crate) struct Threads {
    store: Arc<Store>,
    clock: Arc<dyn Clock>,
    retention: TimeDelta,
}

impl Threads {
    /// The thread that this id stands for today, after any merges.
    pub async fn get(&self, mut id: ThreadId) -> Result<Stored<Thread>> {
        let mut absorbed = Vec::new();
        loop {
            let found = self.store.load::<Thread>(keys::thread(id)).await?;
            let thread = found.ok_or_else(|| Error::NotFound(format!("thread {id}")))?;
            let Some(survivor) = thread.merged_into else {
                self.shorten_chain(&absorbed, id).await;
                return Ok(thread);
            };
            absorbed.push(thread);
            id = survivor;
        }
    }

    /// Points each absorbed thread straight at the survivor, so that no chain of merges is walked
    /// twice. A write that fails leaves a way that is longer, but still right.
    async fn shorten_chain(&self, absorbed: &[Stored<Thread>], survivor: ThreadId) {
        let indirect = absorbed.iter().filter(|thread| thread.merged_into != Some(survivor));
        let repoint = |read: &Stored<Thread>| {
            Thread { merged_into: Some(survivor), ..read.record.clone() }.replace(Some(read))
        };
        let writes: Vec<_> = indirect.map(repoint).collect();
        let commits = stream::iter(writes).map(|write| self.store.commit(vec![write]));
        commits.buffer_unordered(CONCURRENT_CALLS).count().await;
    }

    /// The most recently active first. A thread that nobody answered is left out once it has expired.
    pub async fn list(&self, inbox_ids: &[InboxId], paging: &Paging) -> Result<Page<Thread>> {
        let lists: Vec<_> = inbox_ids.iter().copied().flat_map(keys::thread_lists).collect();
        let page = self.store.query_page(Index::Listing, lists, true, paging).await?;
        let now = self.clock.now();
        let oldest_kept = now - Entry::lifetime(self.retention);
        let is_empty = |it: &Thread| {
            it.expires_at.is_some_and(|at| at <= now)
                || it.latest_message.is_none() && it.active_at < oldest_kept
        };
        Ok(page.filter_map(|thread| (!is_empty(&thread)).then_some(thread)))
    }

    /// The thread, and all that were merged into it, directly or through others.
    pub async fn with_absorbed(&self, thread_id: ThreadId) -> Result<Vec<ThreadId>> {
        let (mut all, mut level) = (Vec::new(), vec![thread_id]);
        while !level.is_empty() {
            all.extend(&level);
            let absorbed =
                |id| self.store.cursor::<Thread>(Index::Listing, keys::absorbed_list(id)).all();
            let below = stream::iter(level).map(absorbed).buffered(CONCURRENT_CALLS);
            level = below.try_concat().await?.iter().map(|thread| thread.id).collect();
        }
        Ok(all)
    }
}
