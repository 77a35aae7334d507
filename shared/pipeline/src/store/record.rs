//! A record: a type that is stored as one item of the table.

use std::collections::HashMap;
use std::ops::Deref;

use chrono::{DateTime, Utc};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::ports::{Expect, Item, Key, Revision, Write};
use crate::support::{Error, Result};

/// Carried by every table item, S3 document and queue message.
pub const FORMAT_VERSION: u32 = 1;

/// Refuses what a later release wrote, since rewriting it would drop the fields that are new.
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
pub(crate) struct Fetched(pub(super) HashMap<Key, (Item, Revision)>);

impl Fetched {
    pub fn get<R: Record>(&self, key: &Key) -> Result<Option<Stored<R>>> {
        self.0.get(key).cloned().map(Stored::open).transpose()
    }
}
