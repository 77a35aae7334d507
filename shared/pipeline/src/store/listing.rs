//! Reading partitions in order: one from end to end, or several as one paged list.

use std::marker::PhantomData;

use futures::{StreamExt, TryStreamExt, stream};
use uuid::Uuid;

use super::{Page, Paging, Record, Stored};
use crate::ports::{Index, Item, Query, Revision};
use crate::{Pipeline, Result};

/// One partition takes 1,000 writes a second, so a list that every mail joins is spread over
/// several. Stored keys depend on this number.
const SHARDS: u8 = 16;
const CURSOR_PAGE_SIZE: usize = 200;

pub(crate) fn shard(list: &str, by: Uuid) -> String {
    format!("{list}#{:x}", by.as_bytes()[0] % SHARDS)
}

pub(crate) fn shards(list: &str) -> impl Iterator<Item = String> + use<> {
    let list = list.to_owned();
    (0..SHARDS).map(move |shard| format!("{list}#{shard:x}"))
}

fn sort_key(index: Index, item: &Item) -> String {
    let listing = item.listing.as_ref().filter(|_| index == Index::Listing);
    listing.unwrap_or(&item.key).sort.clone()
}

/// Reads one partition from its start, a page at a time.
pub(crate) struct QueryCursor<'a, R> {
    pipeline: &'a Pipeline,
    /// `None` once the last page has been read.
    next: Option<Query>,
    page: std::vec::IntoIter<(Item, Revision)>,
    record: PhantomData<fn() -> R>,
}

impl<R> QueryCursor<'_, R> {
    /// Starts past this sort key instead.
    pub fn after(self, after: Option<String>) -> Self {
        Self { next: self.next.map(|query| Query { after, ..query }), ..self }
    }

    pub async fn next_item(&mut self) -> Result<Option<(Item, Revision)>> {
        if self.page.len() == 0
            && let Some(query) = self.next.take()
        {
            let page = self.pipeline.ports.table.query(query.clone()).await?;
            let last = page.get(query.limit - 1).map(|(item, _)| sort_key(query.index, item));
            self.next = last.map(|last| Query { after: Some(last), ..query });
            self.page = page.into_iter();
        }
        Ok(self.page.next())
    }
}

impl<R: Record> QueryCursor<'_, R> {
    pub async fn next(&mut self) -> Result<Option<Stored<R>>> {
        self.next_item().await?.map(Stored::open).transpose()
    }

    pub async fn all(mut self) -> Result<Vec<Stored<R>>> {
        let mut all = Vec::new();
        while let Some(stored) = self.next().await? {
            all.push(stored);
        }
        Ok(all)
    }
}

impl Pipeline {
    pub(crate) fn walk<R>(&self, index: Index, partition: impl Into<String>) -> QueryCursor<'_, R> {
        let next = Some(from_start(index, partition.into(), CURSOR_PAGE_SIZE));
        QueryCursor { pipeline: self, next, page: Vec::new().into_iter(), record: PhantomData }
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
                keyed.push((sort_key(index, &found.0), Stored::<R>::open(found)?.record));
            }
            keyed.sort_by(|a, b| if descending { b.0.cmp(&a.0) } else { a.0.cmp(&b.0) });
            // An item that is moving between two partitions can show in both.
            keyed.dedup_by(|a, b| a.0 == b.0);
            keyed.truncate(size + 1);
        }
        Ok(Page::first(size, keyed))
    }
}

fn from_start(index: Index, partition: String, limit: usize) -> Query {
    Query { index, partition, after: None, descending: false, limit }
}
