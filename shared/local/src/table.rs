//! DynamoDB in memory.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Bound::{Excluded, Included, Unbounded};
use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use chrono::{DateTime, Utc};
use serde_json::Value;
use threadpost_pipeline::ports::{
    Expect, Index, Item, Key, MAX_WRITES, PortError, PortResult, Query, Revision, Table, Write,
    WriteError,
};

use crate::lock;

const MAX_ITEM_BYTES: usize = 400 * 1024;
const MAX_TRANSACTION_BYTES: usize = 4 * 1024 * 1024;
const MAX_PARTITION_KEY_BYTES: usize = 2048;
const MAX_SORT_KEY_BYTES: usize = 1024;
const MAX_DEPTH: usize = 32;
const SCAN_PAGE: usize = 100;

#[derive(Default)]
pub struct MemoryTable(Mutex<TableState>);

type Row = Arc<(Item, Revision)>;

#[derive(Default)]
struct TableState {
    items: BTreeMap<Key, Row>,
    listing: BTreeMap<Key, Row>,
    /// Each item's current key in the index, which is stale while the index lags.
    listed_at: HashMap<Key, Key>,
    index_lags: bool,
    writes: u64,
}

impl TableState {
    fn reindex(&mut self, key: &Key) {
        if let Some(listing) = self.listed_at.remove(key) {
            self.listing.remove(&listing);
        }
        if let Some(row) = self.items.get(key)
            && let Some(listing) = &row.0.listing
        {
            self.listing.insert(listing.clone(), row.clone());
            self.listed_at.insert(key.clone(), listing.clone());
        }
    }

    fn in_range(&self, query: &Query, until: Option<&str>) -> Vec<(Item, Revision)> {
        let rows = match query.index {
            Index::Primary => &self.items,
            Index::Listing => &self.listing,
        };
        let start = Included(Key::new(&query.partition, ""));
        let end = Excluded(Key::new(format!("{}\0", query.partition), ""));
        let after = query.after.as_ref().map(|sort| Excluded(Key::new(&query.partition, sort)));
        let copy = |(_, row): (&Key, &Row)| (**row).clone();
        if query.descending {
            let rows = rows.range((start, after.unwrap_or(end))).rev().take(query.limit);
            rows.take_while(|(key, _)| until.is_none_or(|it| *key.sort > *it)).map(copy).collect()
        } else {
            let rows = rows.range((after.unwrap_or(start), end)).take(query.limit);
            rows.take_while(|(key, _)| until.is_none_or(|it| *key.sort < *it)).map(copy).collect()
        }
    }

    fn meets(&self, write: &Write) -> bool {
        let (Write::Put(_, expect) | Write::Delete(_, expect)) = write;
        let revision = self.items.get(write.key()).map(|row| row.1);
        match *expect {
            Expect::Anything => true,
            Expect::Absent => revision.is_none(),
            Expect::Revision(expected) => revision == Some(expected),
        }
    }
}

impl MemoryTable {
    /// A table whose index shows a write only after [`Self::reindex`].
    pub fn with_lagging_index() -> Self {
        Self(Mutex::new(TableState { index_lags: true, ..TableState::default() }))
    }

    /// Brings the index up to date with one item.
    pub fn reindex(&self, key: &Key) {
        lock(&self.0).reindex(key);
    }

    pub fn items(&self) -> Vec<Item> {
        lock(&self.0).items.values().map(|row| row.0.clone()).collect()
    }

    /// Removes the items that expired before `before`, as DynamoDB does in its own time.
    pub fn expire(&self, before: DateTime<Utc>) {
        let mut state = lock(&self.0);
        let items = state.items.values().map(|row| &row.0);
        let expired = items.filter(|item| item.expires_at.is_some_and(|at| at < before));
        for key in expired.map(|item| item.key.clone()).collect::<Vec<_>>() {
            state.items.remove(&key);
            state.reindex(&key);
        }
    }
}

#[async_trait]
impl Table for MemoryTable {
    async fn get(&self, keys: &[Key]) -> PortResult<Vec<(Item, Revision)>> {
        check_keys(keys.iter()).map_err(|cause| PortError::new("table get", cause))?;
        let state = lock(&self.0);
        Ok(keys.iter().filter_map(|key| state.items.get(key)).map(|row| (**row).clone()).collect())
    }

    async fn query(&self, query: Query) -> PortResult<Vec<(Item, Revision)>> {
        Ok(lock(&self.0).in_range(&query, None))
    }

    async fn query_until(&self, query: Query, end: &str) -> PortResult<Vec<(Item, Revision)>> {
        Ok(lock(&self.0).in_range(&query, Some(end)))
    }

    async fn write(&self, writes: Vec<Write>) -> Result<Revision, WriteError> {
        check_limits(&writes).map_err(|cause| PortError::new("table write", cause))?;
        let mut state = lock(&self.0);
        if !writes.iter().all(|write| state.meets(write)) {
            return Err(WriteError::Conflict);
        }
        state.writes += 1;
        let revision = Revision(state.writes);
        for write in writes {
            let key = write.key().clone();
            match write {
                Write::Put(item, _) => state.items.insert(key.clone(), Arc::new((item, revision))),
                Write::Delete(..) => state.items.remove(&key),
            };
            if !state.index_lags {
                state.reindex(&key);
            }
        }
        Ok(revision)
    }

    async fn scan(&self, after: Option<Key>) -> PortResult<(Vec<(Item, Revision)>, Option<Key>)> {
        let state = lock(&self.0);
        let rest = state.items.range((after.map_or(Unbounded, Excluded), Unbounded));
        let page: Vec<_> = rest.take(SCAN_PAGE).map(|(_, row)| (**row).clone()).collect();
        let next = page.get(SCAN_PAGE - 1).map(|(item, _)| item.key.clone());
        Ok((page, next))
    }
}

fn check_keys<'a>(keys: impl Iterator<Item = &'a Key>) -> Result<(), &'static str> {
    let mut seen = BTreeSet::new();
    for key in keys {
        if !(1..=MAX_PARTITION_KEY_BYTES).contains(&key.partition.len())
            || !(1..=MAX_SORT_KEY_BYTES).contains(&key.sort.len())
        {
            return Err("a key is empty or too long");
        }
        if !seen.insert(key) {
            return Err("a key is named twice");
        }
    }
    Ok(())
}

fn check_limits(writes: &[Write]) -> Result<(), &'static str> {
    if !(1..=MAX_WRITES).contains(&writes.len()) {
        return Err("a transaction takes 1 to 100 writes");
    }
    check_keys(writes.iter().map(Write::key))?;
    let mut total = 0;
    for write in writes {
        let Write::Put(item, _) = write else { continue };
        check_keys(item.listing.iter())?;
        let bytes = item.bytes();
        total += bytes;
        if bytes > MAX_ITEM_BYTES || total > MAX_TRANSACTION_BYTES {
            return Err("an item is over 400 KB, or the transaction over 4 MB");
        }
        if depth(&item.data) > MAX_DEPTH {
            return Err("an item is nested over 32 deep");
        }
    }
    Ok(())
}

fn depth(value: &Value) -> usize {
    1 + match value {
        Value::Array(all) => all.iter().map(depth).max().unwrap_or(0),
        Value::Object(all) => all.values().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}
