//! A DynamoDB table with one secondary index, written by compare-and-swap.

use async_trait::async_trait;
use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::support::{PortError, PortResult, WriteError};

pub const MAX_WRITES: usize = 100;

#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Key {
    pub partition: String,
    pub sort: String,
}

impl Key {
    pub fn new(partition: impl Into<String>, sort: impl Into<String>) -> Self {
        Self { partition: partition.into(), sort: sort.into() }
    }

    /// The key of an item that has its partition to itself.
    pub fn alone(partition: impl Into<String>) -> Self {
        Self::new(partition, "-")
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Item {
    pub key: Key,
    /// Its place in the secondary index. No two items may share one.
    pub listing: Option<Key>,
    /// It stays readable for days after this.
    pub expires_at: Option<DateTime<Utc>>,
    pub format_version: u32,
    pub data: Value,
}

impl Item {
    /// The sort key by which a query of this index orders the item.
    pub fn sort_key_in(&self, index: Index) -> &str {
        &self.listing.as_ref().filter(|_| index == Index::Listing).unwrap_or(&self.key).sort
    }

    /// Its size as DynamoDB limits and bills it, rounded up.
    pub fn bytes(&self) -> usize {
        // The names of the attributes around `data`, with the three that are numbers.
        const FRAME: usize = 48;
        let keys = self.listing.iter().chain([&self.key]);
        FRAME
            + keys.map(|key| key.partition.len() + key.sort.len()).sum::<usize>()
            + bytes(&self.data)
    }
}

fn bytes(value: &Value) -> usize {
    match value {
        Value::Null | Value::Bool(_) => 1,
        Value::Number(number) => number.to_string().len().div_ceil(2) + 1,
        Value::String(text) => text.len(),
        Value::Array(all) => 3 + all.iter().map(|one| 1 + bytes(one)).sum::<usize>(),
        Value::Object(all) => {
            3 + all.iter().map(|(name, one)| 1 + name.len() + bytes(one)).sum::<usize>()
        }
    }
}

/// Identifies one write. A revision is never reused, so an item that was deleted and put back has a
/// different revision.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Revision(pub u64);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Expect {
    Anything,
    Absent,
    Revision(Revision),
}

#[derive(Debug, Clone)]
pub enum Write {
    Put(Item, Expect),
    Delete(Key, Expect),
}

impl Write {
    pub fn key(&self) -> &Key {
        match self {
            Self::Put(item, _) => &item.key,
            Self::Delete(key, _) => key,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Index {
    /// Read consistently.
    Primary,
    /// May lag behind.
    Listing,
}

#[derive(Debug, Clone)]
pub struct Query {
    pub index: Index,
    pub partition: String,
    /// Starts past this sort key, in the direction of travel.
    pub after: Option<String>,
    pub descending: bool,
    pub limit: usize,
}

#[async_trait]
pub trait Table: Send + Sync {
    /// Reads any number of distinct keys consistently. Returns the items that exist, in any order.
    async fn get(&self, keys: &[Key]) -> PortResult<Vec<(Item, Revision)>>;

    /// Like [`Self::get`], but may lag behind as the index does, for half the price.
    async fn get_lagging(&self, keys: &[Key]) -> PortResult<Vec<(Item, Revision)>> {
        self.get(keys).await
    }

    /// Gives fewer items than the limit only at the partition's end.
    async fn query(&self, query: Query) -> PortResult<Vec<(Item, Revision)>>;

    /// Like [`Self::query`], but stops before the sort key `end`. A table that can should
    /// override this, so that it does not read, and bill, the items past `end`.
    async fn query_until(&self, query: Query, end: &str) -> PortResult<Vec<(Item, Revision)>> {
        let (index, descending) = (query.index, query.descending);
        let mut found = self.query(query).await?;
        found.retain(|(item, _)| match descending {
            true => item.sort_key_in(index) > end,
            false => item.sort_key_in(index) < end,
        });
        Ok(found)
    }

    /// Applies all or none of 1 to [`MAX_WRITES`] writes to distinct keys.
    async fn write(&self, writes: Vec<Write>) -> Result<Revision, WriteError>;

    /// A page of the whole table, and the key that the next one starts after. Only erasing and
    /// the migration scan.
    async fn scan(&self, _after: Option<Key>) -> PortResult<(Vec<(Item, Revision)>, Option<Key>)> {
        Err(PortError::new("table scan", "this table cannot be scanned"))
    }
}
