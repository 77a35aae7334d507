//! Reading and writing records, and trying again after a conflict.

use std::sync::Arc;
use std::time::Duration;

use derive_more::Constructor;
use futures::{StreamExt, TryStreamExt, stream};

use super::cursor::{QueryCursor, from_start, index_sort_key};
use super::paging::{Page, Paging};
use super::record::{Fetched, Record, Stored};
use crate::ports::{Clock, Entropy, Expect, Index, Item, Key, Query, Revision, Table, Write};
use crate::support::{Error, Result};

const MAX_TRIES: u32 = 12;

#[derive(Constructor)]
pub(crate) struct Store {
    table: Arc<dyn Table>,
    entropy: Arc<dyn Entropy>,
    clock: Arc<dyn Clock>,
}

impl Store {
    pub async fn fetch(&self, keys: impl IntoIterator<Item = Key>) -> Result<Fetched> {
        let mut keys: Vec<_> = keys.into_iter().collect();
        keys.sort();
        keys.dedup();
        let found = if keys.is_empty() { Vec::new() } else { self.table.get(&keys).await? };
        Ok(Fetched(found.into_iter().map(|found| (found.0.key.clone(), found)).collect()))
    }

    pub async fn load<R: Record>(&self, key: Key) -> Result<Option<Stored<R>>> {
        self.fetch([key.clone()]).await?.get(&key)
    }

    /// Fails with [`Error::Contended`] if an expectation does.
    pub async fn commit(&self, writes: Vec<Write>) -> Result<Revision> {
        Ok(self.table.write(writes).await?)
    }

    /// Repeats a read-decide-write step until no other writer comes first.
    pub async fn retry_on_conflict<T, Step>(&self, step: impl Fn() -> Step) -> Result<T>
    where
        Step: Future<Output = Result<T>>,
    {
        for tries in 1..MAX_TRIES {
            match step().await {
                Err(Error::Contended) => {}
                outcome => return outcome,
            }
            let ceiling_ms = 10 << tries.min(7);
            let pause = u16::from_le_bytes(self.entropy.bytes()) % ceiling_ms;
            self.clock.sleep(Duration::from_millis(pause.into())).await;
        }
        step().await
    }

    /// Removes an item whatever it holds, if there is one.
    pub async fn delete(&self, key: Key) -> Result<()> {
        let delete = || self.commit(vec![Write::Delete(key.clone(), Expect::Anything)]);
        self.retry_on_conflict(delete).await.map(drop)
    }

    /// Applies `change` to a record, and writes it if it differs.
    pub async fn update<R: Record + PartialEq>(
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

    pub fn cursor<R>(&self, index: Index, partition: impl Into<String>) -> QueryCursor<'_, R> {
        QueryCursor::new(&*self.table, index, partition.into())
    }

    pub async fn scan(&self, after: Option<Key>) -> Result<(Vec<(Item, Revision)>, Option<Key>)> {
        Ok(self.table.scan(after).await?)
    }

    pub async fn query_first<R: Record>(
        &self,
        index: Index,
        partition: String,
        limit: usize,
    ) -> Result<Vec<Stored<R>>> {
        let found = self.table.query(from_start(index, partition, limit)).await?;
        found.into_iter().map(Stored::open).collect()
    }

    /// One page of several partitions, merged by sort key.
    pub async fn query_page<R: Record>(
        &self,
        index: Index,
        partitions: Vec<String>,
        descending: bool,
        paging: &Paging,
    ) -> Result<Page<R>> {
        let (after, size) = (paging.sort_key()?, paging.size()?);
        let query = |partition| {
            let query =
                Query { index, partition, after: after.clone(), descending, limit: size + 1 };
            self.table.query(query)
        };
        let mut answers = stream::iter(partitions).map(query).buffer_unordered(32);
        let mut keyed = Vec::new();
        while let Some(found) = answers.try_next().await? {
            for found in found {
                keyed.push((index_sort_key(index, &found.0), Stored::<R>::open(found)?.record));
            }
            keyed.sort_by(|a, b| if descending { b.0.cmp(&a.0) } else { a.0.cmp(&b.0) });
            // An item that is moving between two partitions can show in both.
            keyed.dedup_by(|a, b| a.0 == b.0);
            keyed.truncate(size + 1);
        }
        Ok(Page::first(size, keyed))
    }
}
