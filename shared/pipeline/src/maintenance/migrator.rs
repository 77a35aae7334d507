//! Migrating from table format 1 to table format 2. One scan adds each item to the look-ups and
//! lists of the new format.
//!
//! Until the scan ends, all code reads table format 1 and writes both formats. So each step only
//! adds or re-lists items, and is safe to repeat.

use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use derive_more::Constructor;
use futures::{StreamExt, TryStreamExt, stream};

use crate::configuration::{ApiKeys, EndpointIndex, InboxIndex, Migration, Stamps, TableFormat};
use crate::deliveries::{Delivery, replace_with_row};
use crate::ports::{Clock, Expect, Item, Key, Revision, Write};
use crate::sending::SentMailIndex;
use crate::store::keys::ItemKind;
use crate::store::{Record, Store, Stored};
use crate::support::{Error, Result};
use crate::threads::{Activity, AuditEntry, Entry, Thread};

/// How long a function of an earlier release can keep writing after the migration begins: the
/// sweeper's timeout plus a margin. The scan waits this long, so that it misses no such write.
const EARLIER_FUNCTIONS_END: TimeDelta = TimeDelta::minutes(4);
const CONCURRENT_ITEMS: usize = 32;

type Row = (Item, Revision);

#[derive(Constructor)]
pub(crate) struct Migrator {
    store: Arc<Store>,
    stamps: Arc<Stamps>,
    inbox_index: Arc<InboxIndex>,
    endpoint_index: Arc<EndpointIndex>,
    api_keys: Arc<ApiKeys>,
    sent_mail: Arc<SentMailIndex>,
    clock: Arc<dyn Clock>,
    retention: TimeDelta,
}

impl Migrator {
    /// Starts no page of the scan after `until`. The next sweep goes on from the last whole page.
    pub async fn advance(&self, until: DateTime<Utc>) -> Result<()> {
        match self.stamps.table_format().await? {
            TableFormat::Current | TableFormat::Unused => return Ok(()),
            TableFormat::Version1 => drop(self.stamps.for_change().await?),
            TableFormat::Migrating(_) => {}
        }
        while self.clock.now() < until
            && let Some(read) = self.stamps.migration().await?
            && self.clock.now() >= read.began_at + EARLIER_FUNCTIONS_END
        {
            match self.migrate_page(&read).await {
                // An overlapping sweep or another writer came first. The page is read again.
                Ok(()) | Err(Error::Contended) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    async fn migrate_page(&self, read: &Stored<Migration>) -> Result<()> {
        let (rows, after) = self.store.scan(read.after.clone()).await?;
        let items_done = read.items_done + rows.len() as u64;
        // Endpoints are migrated one at a time. They all update the same counter item, so
        // concurrent writes would only conflict.
        let (endpoints, others): (Vec<_>, Vec<_>) =
            rows.into_iter().partition(|(item, _)| ItemKind::of(&item.key) == ItemKind::Endpoint);
        for (rows, at_once) in [(endpoints, 1), (others, CONCURRENT_ITEMS)] {
            let migrated = stream::iter(rows).map(|row| self.migrate(row));
            migrated.buffer_unordered(at_once).try_collect::<()>().await?;
        }
        let advanced_at = Some(self.clock.now());
        let progress = Migration { items_done, after, advanced_at, ..read.record.clone() };
        if progress.after.is_some() {
            return self.store.commit(vec![progress.replace(Some(read))]).await.map(drop);
        }
        self.stamps.finish_migration(read, progress).await?;
        tracing::info!(items = items_done, "the table is migrated");
        Ok(())
    }

    async fn migrate(&self, row: Row) -> Result<()> {
        let key = row.0.key.clone();
        match ItemKind::of(&key) {
            ItemKind::Inbox => self.with_fresh(key, |read| self.inbox_index.migrate(read)).await,
            ItemKind::Endpoint => {
                self.with_fresh(key, |read| self.endpoint_index.migrate(read)).await
            }
            ItemKind::ApiKey => {
                self.store.retry_on_conflict(|| self.api_keys.migrate(key.clone())).await
            }
            ItemKind::Delivery => {
                let rewrite = |read: Stored<Delivery>| async move {
                    self.store.commit(replace_with_row(&read, &read)).await.map(drop)
                };
                self.with_fresh(key, rewrite).await
            }
            ItemKind::AuditEntry => self.list_anew::<AuditEntry>(row).await,
            ItemKind::Entry => {
                let entry = Stored::<Entry>::open(row.clone())?;
                if entry.is_mail() && entry.answers.is_some() {
                    self.sent_mail.migrate_reply(&entry).await?;
                }
                self.sent_mail.migrate_to_list(&entry).await?;
                self.list_anew::<Entry>(row).await
            }
            ItemKind::Thread => self.add_activity(Stored::open(row)?).await,
            _ => Ok(()),
        }
    }

    /// Runs `step` on the record as it is now, unless it is gone.
    async fn with_fresh<R: Record, Step: Future<Output = Result<()>>>(
        &self,
        key: Key,
        step: impl Fn(Stored<R>) -> Step,
    ) -> Result<()> {
        self.store
            .retry_on_conflict(|| async {
                match self.store.load(key.clone()).await? {
                    Some(read) => step(read).await,
                    None => Ok(()),
                }
            })
            .await
    }

    /// Rewrites an item whose place in the index has changed, and moves it if its key has too.
    async fn list_anew<R: Record>(&self, row: Row) -> Result<()> {
        let (key, listing) = (row.0.key.clone(), row.0.listing.clone());
        if Stored::<R>::open(row)?.listing() == listing {
            return Ok(());
        }
        let key = &key;
        let rewrite = |read: Stored<R>| async move {
            let writes = match read.key() == *key {
                true => vec![read.replace(Some(&read))],
                false => {
                    let old = Write::Delete(key.clone(), Expect::Revision(read.revision));
                    vec![old, read.put(Expect::Anything)]
                }
            };
            self.store.commit(writes).await.map(drop)
        };
        self.with_fresh(key.clone(), rewrite).await
    }

    async fn add_activity(&self, thread: Stored<Thread>) -> Result<()> {
        let expires_at = thread.active_at + Entry::lifetime(self.retention);
        if thread.merged_into.is_some() || expires_at <= self.clock.now() {
            return Ok(());
        }
        let row = Activity::last_of(&thread, expires_at);
        self.store
            .retry_on_conflict(|| self.store.commit(vec![row.put(Expect::Anything)]))
            .await
            .map(drop)
    }
}
