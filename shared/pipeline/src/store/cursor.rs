//! Reading one partition in order, from its start to its end.

use std::marker::PhantomData;

use super::record::{Record, Stored};
use crate::ports::{Index, Item, Query, Revision, Table};
use crate::support::Result;

const CURSOR_PAGE_SIZE: usize = 200;

pub(super) fn index_sort_key(index: Index, item: &Item) -> String {
    let listing = item.listing.as_ref().filter(|_| index == Index::Listing);
    listing.unwrap_or(&item.key).sort.clone()
}

/// Reads one partition from its start, a page at a time.
pub(crate) struct QueryCursor<'a, R> {
    table: &'a dyn Table,
    /// `None` once the last page has been read.
    next: Option<Query>,
    page: std::vec::IntoIter<(Item, Revision)>,
    record: PhantomData<fn() -> R>,
}

impl<'a, R> QueryCursor<'a, R> {
    pub(super) fn new(table: &'a dyn Table, index: Index, partition: String) -> Self {
        let next = Some(from_start(index, partition, CURSOR_PAGE_SIZE));
        Self { table, next, page: Vec::new().into_iter(), record: PhantomData }
    }

    /// Starts past this sort key instead.
    pub fn after(self, after: Option<String>) -> Self {
        Self { next: self.next.map(|query| Query { after, ..query }), ..self }
    }

    pub fn descending(self) -> Self {
        Self { next: self.next.map(|query| Query { descending: true, ..query }), ..self }
    }

    pub async fn next_item(&mut self) -> Result<Option<(Item, Revision)>> {
        if self.page.len() == 0
            && let Some(query) = self.next.take()
        {
            let page = self.table.query(query.clone()).await?;
            let last = page.get(query.limit - 1).map(|(item, _)| index_sort_key(query.index, item));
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

pub(super) fn from_start(index: Index, partition: String, limit: usize) -> Query {
    Query { index, partition, after: None, descending: false, limit }
}
