//! Typed records on the table.

mod listing;
mod paging;
mod prefetch;

use std::collections::HashMap;
use std::ops::Deref;
use std::time::Duration;

use chrono::{DateTime, Utc};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub(crate) use self::listing::{shard, shards};
pub(crate) use self::paging::{Page, Paging};
pub(crate) use self::prefetch::Prefetch;
use crate::ports::{Expect, Item, Key, Revision, Write};
use crate::{Error, Pipeline, Result};

/// Carried by every table item, S3 document and queue message.
pub const FORMAT_VERSION: u32 = 1;

const MAX_TRIES: u32 = 12;

/// Refuses what a later release wrote: to rewrite it would drop what this one does not know.
pub(crate) fn check_version(what: &str, version: u32) -> Result<()> {
    if version > FORMAT_VERSION {
        let cause = format!("it has format version {version}; deploy a newer Threadpost");
        return Err(Error::unreadable(what, cause));
    }
    Ok(())
}

pub(crate) trait Record: Serialize + DeserializeOwned + Clone {
    fn key(&self) -> Key;

    fn listing(&self) -> Option<Key> {
        None
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        None
    }

    fn put(&self, expect: Expect) -> Write {
        let item = Item {
            key: self.key(),
            listing: self.listing(),
            expires_at: self.expires_at(),
            format_version: FORMAT_VERSION,
            data: serde_json::to_value(self).expect("records have only text keys"),
        };
        Write::Put(item, expect)
    }

    /// A write that fails if the record exists.
    fn create(&self) -> Write {
        self.put(Expect::Absent)
    }

    /// A write that fails unless the table still holds what was read, which may be nothing.
    fn replace(&self, read: Option<&Stored<Self>>) -> Write {
        self.put(read.map_or(Expect::Absent, Stored::unchanged))
    }
}

/// A record as it was read.
#[derive(Debug, Clone)]
pub(crate) struct Stored<R> {
    pub record: R,
    pub revision: Revision,
}

impl<R: Record> Stored<R> {
    pub fn open((item, revision): (Item, Revision)) -> Result<Self> {
        let what = format!("the item {} {}", item.key.partition, item.key.sort);
        check_version(&what, item.format_version)?;
        let record = serde_json::from_value(item.data).map_err(|e| Error::unreadable(what, e))?;
        Ok(Self { record, revision })
    }

    pub fn unchanged(&self) -> Expect {
        Expect::Revision(self.revision)
    }

    pub fn delete(&self) -> Write {
        Write::Delete(self.key(), self.unchanged())
    }
}

impl<R> Deref for Stored<R> {
    type Target = R;

    fn deref(&self) -> &R {
        &self.record
    }
}

/// Items of any types, read in one call.
pub(crate) struct Fetched(HashMap<Key, (Item, Revision)>);

impl Fetched {
    pub fn get<R: Record>(&self, key: &Key) -> Result<Option<Stored<R>>> {
        self.0.get(key).cloned().map(Stored::open).transpose()
    }
}

impl Pipeline {
    pub(crate) async fn fetch(&self, keys: impl IntoIterator<Item = Key>) -> Result<Fetched> {
        let mut keys: Vec<_> = keys.into_iter().collect();
        keys.sort();
        keys.dedup();
        let found = if keys.is_empty() { Vec::new() } else { self.ports.table.get(&keys).await? };
        Ok(Fetched(found.into_iter().map(|found| (found.0.key.clone(), found)).collect()))
    }

    pub(crate) async fn load<R: Record>(&self, key: Key) -> Result<Option<Stored<R>>> {
        self.fetch([key.clone()]).await?.get(&key)
    }

    /// Fails with [`Error::Contended`] if an expectation does.
    pub(crate) async fn commit(&self, writes: Vec<Write>) -> Result<Revision> {
        Ok(self.ports.table.write(writes).await?)
    }

    /// Repeats a read-decide-write step until no other writer comes first.
    pub(crate) async fn retry_on_conflict<T, Step>(&self, step: impl Fn() -> Step) -> Result<T>
    where
        Step: Future<Output = Result<T>>,
    {
        for tries in 1..MAX_TRIES {
            match step().await {
                Err(Error::Contended) => {}
                outcome => return outcome,
            }
            let ceiling_ms = 10 << tries.min(7);
            let pause = u16::from_le_bytes(self.ports.entropy.bytes()) % ceiling_ms;
            self.ports.clock.sleep(Duration::from_millis(pause.into())).await;
        }
        step().await
    }

    /// Applies `change` to a record, and writes it if it differs.
    pub(crate) async fn update<R: Record + PartialEq>(
        &self,
        key: Key,
        change: impl Fn(&mut R) -> Result<()>,
    ) -> Result<Option<R>> {
        self.retry_on_conflict(|| async {
            let Some(stored) = self.load::<R>(key.clone()).await? else { return Ok(None) };
            let mut after = stored.record.clone();
            change(&mut after)?;
            if after != stored.record {
                self.commit(vec![after.replace(Some(&stored))]).await?;
            }
            Ok(Some(after))
        })
        .await
    }
}
