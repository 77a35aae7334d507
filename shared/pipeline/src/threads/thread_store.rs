//! Loading a thread, and listing an inbox's threads.

use std::sync::Arc;

use derive_more::Constructor;
use futures::{StreamExt, TryStreamExt, stream};
use threadpost_formats::ids::{InboxId, ThreadId};

use super::thread::Thread;
use crate::ports::Index;
use crate::store::{Page, Paging, Store, Stored, keys};
use crate::{Error, Result};

const CONCURRENT_READS: usize = 32;

#[derive(Constructor)]
pub(crate) struct Threads {
    store: Arc<Store>,
}

impl Threads {
    /// The thread that this id stands for today, after any merges.
    pub async fn get(&self, mut id: ThreadId) -> Result<Stored<Thread>> {
        loop {
            let found = self.store.load::<Thread>(keys::thread(id)).await?;
            let thread = found.ok_or_else(|| Error::NotFound(format!("thread {id}")))?;
            match thread.merged_into {
                Some(survivor) => id = survivor,
                None => return Ok(thread),
            }
        }
    }

    /// The most recently active first.
    pub async fn list(&self, inbox_id: InboxId, paging: &Paging) -> Result<Page<Thread>> {
        self.store.query_page(Index::Listing, keys::thread_lists(inbox_id), true, paging).await
    }

    /// The thread, and all that were merged into it, directly or through others.
    pub async fn with_absorbed(&self, thread_id: ThreadId) -> Result<Vec<ThreadId>> {
        let (mut all, mut level) = (Vec::new(), vec![thread_id]);
        while !level.is_empty() {
            all.extend(&level);
            let absorbed =
                |id| self.store.cursor::<Thread>(Index::Listing, keys::absorbed_list(id)).all();
            let below = stream::iter(level).map(absorbed).buffered(CONCURRENT_READS);
            level = below.try_concat().await?.iter().map(|thread| thread.id).collect();
        }
        Ok(all)
    }
}
