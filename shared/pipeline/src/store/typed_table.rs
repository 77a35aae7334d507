//! Reading and writing records, and trying again after a conflict.

use std::time::Duration;

use futures::{StreamExt, TryStreamExt, stream};

use super::cursor::{QueryCursor, from_start, index_sort_key};
use super::paging::{Page, Paging};
use super::record::{Fetched, Record, Stored};
use crate::pipeline::Pipeline;
use crate::ports::{Index, Key, Query, Revision, Write};
use crate::{Error, Result};

const MAX_TRIES: u32 = 12;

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

    pub(crate) fn walk<R>(&self, index: Index, partition: impl Into<String>) -> QueryCursor<'_, R> {
        QueryCursor::new(&*self.ports.table, index, partition.into())
    }

    pub(crate) async fn first<R: Record>(
        &self,
        index: Index,
        partition: String,
        limit: usize,
    ) -> Result<Vec<Stored<R>>> {
        let found = self.ports.table.query(from_start(index, partition, limit)).await?;
        found.into_iter().map(Stored::open).collect()
    }

    /// One page of several partitions, merged by sort key.
    pub(crate) async fn page<R: Record>(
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
            self.ports.table.query(query)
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
