//! A record: a type that is stored as one item of the table.

use std::collections::HashMap;
use std::ops::Deref;

use chrono::{DateTime, Utc};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::ports::{Expect, Item, Key, Revision, Write};
use crate::support::{Error, Result};

/// The format version of the table's items. Table format 1 has none of the look-up items and lists
/// of table format 2, so its inboxes, endpoints and their mail are found by reading them all.
pub const TABLE_VERSION: u32 = 2;
/// The format version of the documents in the bucket, and of queue messages.
pub const DOCUMENT_VERSION: u32 = 1;

/// Refuses what a later release wrote, since rewriting it would drop the fields that are new.
pub(crate) fn check_version(what: &str, version: u32, newest_known: u32) -> Result<()> {
    if version > newest_known {
        let cause = format!("it has format version {version}; deploy a newer Threadpost");
        return Err(Error::unreadable(what, cause));
    }
    Ok(())
}

pub(crate) trait Record: Serialize + DeserializeOwned + Clone {
    /// How many such items usually fit in the 4 KB of one read unit.
    const PER_READ_UNIT: usize = 4;

    fn key(&self) -> Key;

    fn listing(&self) -> Option<Key> {
        None
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        None
    }

    fn put(&self, expect: Expect) -> Write {
        let (listing, expires_at) = (self.listing(), self.expires_at());
        Write::Put(Item { listing, expires_at, ..item_of(self, self.key()) }, expect)
    }

    /// Writes a copy under another key. The copy is in no list of the index, and does not expire.
    fn copy_to(&self, key: Key) -> Write {
        Write::Put(item_of(self, key), Expect::Anything)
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

fn item_of(record: &impl Serialize, key: Key) -> Item {
    let data = serde_json::to_value(record).expect("records have only text keys");
    Item { key, listing: None, expires_at: None, format_version: TABLE_VERSION, data }
}

/// Removes an item whatever it holds, if there is one.
pub(crate) fn remove(key: Key) -> Write {
    Write::Delete(key, Expect::Anything)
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
        check_version(&what, item.format_version, TABLE_VERSION)?;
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
pub(crate) struct Fetched(pub(super) HashMap<Key, Option<(Item, Revision)>>);

impl Fetched {
    pub fn get<R: Record>(&self, key: &Key) -> Result<Option<Stored<R>>> {
        self.0.get(key).cloned().flatten().map(Stored::open).transpose()
    }

    /// Whether the call asked for all of these.
    pub fn covers(&self, keys: &[Key]) -> bool {
        keys.iter().all(|key| self.0.contains_key(key))
    }
}
