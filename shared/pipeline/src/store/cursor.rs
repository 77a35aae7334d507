//! Reading one list in order, from its start to its end.

use std::marker::PhantomData;

use super::list::{List, Range, Row};
use super::record::{Record, Stored};
use crate::ports::{Index, Table};
use crate::support::Result;

const CURSOR_PAGE_SIZE: usize = 200;

/// Reads one list from its start, a page at a time.
pub(crate) struct QueryCursor<'a, R> {
    table: &'a dyn Table,
    list: List,
    /// `None` once the last page has been read.
    next: Option<Range>,
    page: std::vec::IntoIter<Row>,
    record: PhantomData<fn() -> R>,
}

impl<'a, R> QueryCursor<'a, R> {
    pub(super) fn new(table: &'a dyn Table, index: Index, list: List) -> Self {
        let next = Some(Range { index, after: None, descending: false, limit: CURSOR_PAGE_SIZE });
        Self { table, list, next, page: Vec::new().into_iter(), record: PhantomData }
    }

    /// Starts past this sort key instead.
    pub fn after(self, after: Option<String>) -> Self {
        Self { next: self.next.map(|range| Range { after, ..range }), ..self }
    }

    pub fn descending(self) -> Self {
        Self { next: self.next.map(|range| Range { descending: true, ..range }), ..self }
    }

    pub async fn next_item(&mut self) -> Result<Option<Row>> {
        if self.page.len() == 0
            && let Some(range) = self.next.take()
        {
            let page = self.list.read(self.table, range.clone()).await?;
            let last = page.get(range.limit - 1);
            let last = last.map(|(item, _)| self.list.sort_key(range.index, item).to_owned());
            self.next = last.map(|last| Range { after: Some(last), ..range });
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

    pub async fn records(self) -> Result<Vec<R>> {
        Ok(self.all().await?.into_iter().map(|stored| stored.record).collect())
    }
}
