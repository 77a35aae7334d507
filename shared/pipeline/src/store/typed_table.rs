//! Reading and writing records, and trying again after a conflict.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use derive_more::Constructor;
use futures::future::try_join_all;

use super::cursor::QueryCursor;
use super::list::{List, Range, groups};
use super::merged::read_merged;
use super::paging::{Page, Paging};
use super::record::{Fetched, Record, Stored, TABLE_VERSION};
use crate::ports::{Clock, Entropy, Expect, Index, Item, Key, Revision, Table, Write};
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
        let mut fetched = Fetched(keys.into_iter().map(|key| (key, None)).collect());
        fetched.0.extend(found.into_iter().map(|found| (found.0.key.clone(), Some(found))));
        Ok(fetched)
    }

    /// The records that exist, in the order of their keys here.
    pub async fn load_all<R: Record>(&self, keys: Vec<Key>) -> Result<Vec<R>> {
        let found = self.fetch(keys.clone()).await?;
        let records = keys.iter().filter_map(|key| found.get(key).transpose());
        records.map(|stored| Ok(stored?.record)).collect()
    }

    /// For a list, which may lag behind. The records that exist, in no order.
    pub async fn load_lagging<R: Record>(&self, keys: BTreeSet<Key>) -> Result<Vec<R>> {
        if keys.is_empty() {
            return Ok(Vec::new());
        }
        let found = self.table.get_lagging(&Vec::from_iter(keys)).await?;
        found.into_iter().map(|row| Ok(Stored::open(row)?.record)).collect()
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

    /// Commits each write by itself, and drops one that meets another writer of its item.
    pub async fn commit_or_yield(&self, writes: Vec<Write>) -> Result<()> {
        let commit = |write: Write| async move {
            match self.commit(vec![write]).await {
                Ok(_) | Err(Error::Contended) => Ok(()),
                Err(error) => Err(error),
            }
        };
        try_join_all(writes.into_iter().map(commit)).await.map(drop)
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

    pub fn cursor<R>(&self, index: Index, list: impl Into<List>) -> QueryCursor<'_, R> {
        QueryCursor::new(&*self.table, index, list.into())
    }

    /// A list for each group in a partition of the index, whose sort keys are `GROUP#REST`.
    pub async fn groups(&self, partition: String) -> Result<Vec<List>> {
        groups(&*self.table, partition).await
    }

    pub async fn scan(&self, after: Option<Key>) -> Result<(Vec<(Item, Revision)>, Option<Key>)> {
        Ok(self.table.scan(after).await?)
    }

    pub async fn query_first<R: Record>(
        &self,
        index: Index,
        list: impl Into<List>,
        limit: usize,
    ) -> Result<Vec<Stored<R>>> {
        let range = Range { index, after: None, descending: false, limit };
        list.into().read(&*self.table, range).await?.into_iter().map(Stored::open).collect()
    }

    /// Whether the lists may hold an item of an earlier table format. Lists that are too long to
    /// read in one page give `true`.
    pub async fn may_hold_earlier_version(&self, index: Index, lists: Vec<String>) -> Result<bool> {
        let range = Range { index, after: None, descending: false, limit: Paging::MAX_LIMIT };
        let lists = lists.into_iter().map(List::from).collect();
        let rows = read_merged(&*self.table, lists, range, 1).await?;
        let is_earlier = |item: &Item| item.format_version < TABLE_VERSION;
        Ok(rows.len() == Paging::MAX_LIMIT || rows.iter().any(|(_, (item, _))| is_earlier(item)))
    }

    /// One page of several lists, merged by sort key.
    pub async fn query_page<R: Record>(
        &self,
        index: Index,
        lists: Vec<impl Into<List>>,
        descending: bool,
        paging: &Paging,
    ) -> Result<Page<R>> {
        let (after, size) = (paging.sort_key()?, paging.size()?);
        let range = Range { index, after, descending, limit: size + 1 };
        let lists = lists.into_iter().map(Into::into).collect();
        let rows = read_merged(&*self.table, lists, range, R::PER_READ_UNIT).await?.into_iter();
        let keyed = rows.map(|(sort, row)| Ok((sort, Stored::<R>::open(row)?.record)));
        Ok(Page::first(size, keyed.collect::<Result<_>>()?))
    }
}
