//! Stamps are small items that tell each process whether its copy of the shared routes is current,
//! and whether the table has been migrated from table format 1.
//!
//! All stamps are written together, and a reader picks one at random, so no partition is read for
//! every mail.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use derive_more::Constructor;
use futures::future::try_join;
use serde::{Deserialize, Serialize};

use super::inbox::CATCH_ALL;
use crate::ports::{Clock, Entropy, Expect, Index, Key, Write};
use crate::store::{Record, Store, Stored, keys};
use crate::support::{Error, Result};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Stage {
    /// A release that uses table format 1 wrote the stamp. That release may have stored records
    /// without their look-up items.
    #[default]
    Version1,
    Migrating,
    Migrated,
}

/// A stamp's revision identifies the last change. All stamps have the same revision, because they
/// are written in one transaction.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Stamp {
    partition: String,
    #[serde(default)]
    stage: Stage,
}

impl Stamp {
    pub fn is_migrated(&self) -> bool {
        self.stage == Stage::Migrated
    }
}

impl Record for Stamp {
    fn key(&self) -> Key {
        keys::stamp(&self.partition)
    }
}

impl Stored<Stamp> {
    /// The writes that make each process read the shared routes again.
    pub(super) fn renew(&self) -> Vec<Write> {
        all_stamps(self.stage, Some(self))
    }
}

/// `read` is the stamp in the `config` partition, which must not have changed.
fn all_stamps(stage: Stage, read: Option<&Stored<Stamp>>) -> Vec<Write> {
    let write = |partition: String| match partition == keys::CONFIG {
        true => Stamp { partition, stage }.replace(read),
        false => Stamp { partition, stage }.put(Expect::Anything),
    };
    keys::stamp_partitions().map(write).collect()
}

/// Whether the table still holds data that an earlier release stored in table format 1.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum TableFormat {
    Current,
    /// The table has no inbox and no endpoint, so there is nothing to look up. Any mail in it is
    /// migrated once an inbox or an endpoint is created.
    Unused,
    /// The next sweep will begin the migration.
    Version1,
    Migrating(Migration),
}

/// How far the table has been migrated.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Migration {
    pub began_at: DateTime<Utc>,
    /// When the sweeper last made progress.
    pub advanced_at: Option<DateTime<Utc>>,
    /// How many of the table's items have been migrated, or found to need nothing.
    pub items_done: u64,
    /// Where the scan of the table goes on.
    pub(crate) after: Option<Key>,
}

impl Record for Migration {
    fn key(&self) -> Key {
        keys::migration()
    }
}

#[derive(Constructor)]
pub(crate) struct Stamps {
    store: Arc<Store>,
    entropy: Arc<dyn Entropy>,
    clock: Arc<dyn Clock>,
}

impl Stamps {
    pub(super) async fn any(&self) -> Result<Option<Stored<Stamp>>> {
        let [random] = self.entropy.bytes();
        self.store.load(keys::any_stamp(random)).await
    }

    /// While this is false, look-ups and lists must use the items of table format 1.
    pub async fn is_migrated(&self) -> Result<bool> {
        Ok(self.any().await?.is_some_and(|stamp| stamp.is_migrated()))
    }

    pub async fn table_format(&self) -> Result<TableFormat> {
        Ok(match self.any().await?.map(|stamp| stamp.stage) {
            Some(Stage::Migrated) => TableFormat::Current,
            Some(Stage::Migrating) => match self.store.load(keys::migration()).await? {
                Some(migration) => TableFormat::Migrating(migration.record),
                None => TableFormat::Version1,
            },
            Some(Stage::Version1) => TableFormat::Version1,
            None => {
                match self.store.cursor::<()>(Index::Primary, keys::CONFIG).next_item().await? {
                    Some(_) => TableFormat::Version1,
                    None => TableFormat::Unused,
                }
            }
        })
    }

    /// `None` unless a migration is under way.
    pub async fn migration(&self) -> Result<Option<Stored<Migration>>> {
        let (stamp, migration) = (keys::stamp(keys::CONFIG), keys::migration());
        let found = self.store.fetch([stamp.clone(), migration.clone()]).await?;
        let is_on = found.get::<Stamp>(&stamp)?.is_some_and(|it| it.stage == Stage::Migrating);
        Ok(found.get(&migration)?.filter(|_| is_on))
    }

    /// Returns the stamp for a configuration change, and starts the migration if it has not
    /// started. Starting the migration locks earlier releases out.
    ///
    /// If an earlier release is in the middle of a change at that moment, it overwrites the stamps.
    /// The migration then restarts, and so picks up that change too.
    pub async fn for_change(&self) -> Result<Stored<Stamp>> {
        self.store
            .retry_on_conflict(|| async {
                match self.store.load::<Stamp>(keys::stamp(keys::CONFIG)).await? {
                    Some(stamp) if stamp.stage != Stage::Version1 => Ok(stamp),
                    read => self.begin_migration(read).await,
                }
            })
            .await
    }

    async fn begin_migration(&self, read: Option<Stored<Stamp>>) -> Result<Stored<Stamp>> {
        let (is_new, now) = (read.is_none() && !self.may_hold_version_1().await?, self.clock.now());
        let stage = if is_new { Stage::Migrated } else { Stage::Migrating };
        let migration = Migration { began_at: now, advanced_at: None, items_done: 0, after: None };
        let mut writes = all_stamps(stage, read.as_ref());
        writes.push(migration.put(Expect::Anything));
        let revision = self.store.commit(writes).await?;
        Ok(Stored { record: Stamp { partition: keys::CONFIG.into(), stage }, revision })
    }

    /// Whether the table may hold items in table format 1. Only the catch-all's mail is checked,
    /// because a table with no inbox record has no other mail.
    async fn may_hold_version_1(&self) -> Result<bool> {
        let mut records = keys::audit_lists(CATCH_ALL);
        records.extend([keys::CONFIG, keys::API_KEYS].map(String::from));
        let (in_records, in_threads) = try_join(
            self.store.may_hold_earlier_version(Index::Primary, records),
            self.store.may_hold_earlier_version(Index::Listing, keys::thread_lists(CATCH_ALL)),
        )
        .await?;
        Ok(in_records || in_threads)
    }

    /// Fails with [`Error::Contended`] if the migration has moved on, or must begin again.
    pub async fn finish_migration(&self, read: &Stored<Migration>, done: Migration) -> Result<()> {
        let stamp = self.store.load::<Stamp>(keys::stamp(keys::CONFIG)).await?;
        let stamp =
            stamp.filter(|stamp| stamp.stage == Stage::Migrating).ok_or(Error::Contended)?;
        let mut writes = all_stamps(Stage::Migrated, Some(&stamp));
        writes.push(done.replace(Some(read)));
        self.store.commit(writes).await.map(drop)
    }
}
