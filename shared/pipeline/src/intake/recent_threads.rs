//! The threads of all inboxes as one list, the most recently active first.
//!
//! No mail pays for such a list. It is read from the audit log, and from the rows that other
//! events leave, so it reaches back as far as those do.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use chrono::{DateTime, Utc};
use derive_more::Constructor;
use futures::future::try_join;
use threadpost_formats::ids::ThreadId;

use crate::configuration::{InboxDirectory, Stamps};
use crate::ports::Index;
use crate::store::{Page, Paging, Record, Store, keys};
use crate::support::Result;
use crate::threads::{Activity, AuditEntry, Thread, Threads};

/// One busy thread can fill many pages of the log. A page of threads may therefore come back short.
const MAX_PAGES_READ: usize = 10;

/// A moment at which a thread may have been active.
struct Sighting {
    sort_key: String,
    /// `None` for a rejected mail.
    thread_id: Option<ThreadId>,
    at: DateTime<Utc>,
}

#[derive(Constructor)]
pub(crate) struct RecentThreads {
    store: Arc<Store>,
    stamps: Arc<Stamps>,
    directory: Arc<InboxDirectory>,
    threads: Arc<Threads>,
}

impl RecentThreads {
    pub async fn list(&self, paging: &Paging) -> Result<Page<Thread>> {
        if !self.stamps.is_migrated().await? {
            let inbox_ids: Vec<_> = self.directory.all().await?.iter().map(|it| it.id).collect();
            return self.threads.list(&inbox_ids, paging).await;
        }
        let size = paging.size()?;
        // A page ends only where the next thread begins, so that a merge and the mail that caused
        // it fall on the same page.
        let mut reading =
            Paging { limit: Some((size + 1).min(Paging::MAX_LIMIT)), ..paging.clone() };
        let (mut items, mut listed) = (Vec::new(), HashSet::new());
        for _ in 0..MAX_PAGES_READ {
            let sightings = self.sightings(&reading).await?;
            let threads = self.threads_of(&sightings.items).await?;
            for Sighting { sort_key, thread_id, at } in sightings.items {
                let thread = thread_id.and_then(|id| threads.get(&id));
                if let Some(thread) = thread.filter(|it| it.active_at == at && listed.insert(it.id))
                {
                    if items.len() == size {
                        return Ok(Page { items, next_cursor: reading.cursor });
                    }
                    items.push(thread.clone());
                }
                reading = Paging::after(Some(sort_key), Some(Paging::MAX_LIMIT));
            }
            reading.cursor = sightings.next_cursor;
            if reading.cursor.is_none() {
                break;
            }
        }
        Ok(Page { items, next_cursor: reading.cursor })
    }

    async fn sightings(&self, paging: &Paging) -> Result<Page<Sighting>> {
        let (mail, other) = try_join(
            self.store.query_page(Index::Listing, keys::stack_audit_lists(), true, paging),
            self.store.query_page(Index::Primary, keys::thread_activity_lists(), true, paging),
        )
        .await?;
        let mail = mail.map(|entry: AuditEntry| Sighting {
            sort_key: entry.key().sort,
            thread_id: entry.thread_id,
            at: entry.received_at,
        });
        let other = other.map(|row: Activity| Sighting {
            sort_key: row.key().sort,
            thread_id: Some(row.thread_id),
            at: row.at,
        });
        mail.merge(other, paging, true, |sighting| sighting.sort_key.clone())
    }

    /// Without those that were merged into others.
    async fn threads_of(&self, sightings: &[Sighting]) -> Result<HashMap<ThreadId, Thread>> {
        let keys = sightings.iter().filter_map(|one| one.thread_id).map(keys::thread).collect();
        let threads = self.store.load_all::<Thread>(keys).await?.into_iter();
        Ok(threads.filter(|one| one.merged_into.is_none()).map(|one| (one.id, one)).collect())
    }
}
