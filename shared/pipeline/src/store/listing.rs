//! Reading partitions in order: one from end to end, or several as one paged list.

use std::marker::PhantomData;

use base64::prelude::*;
use futures::{StreamExt, TryStreamExt, stream};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{Record, Stored};
use crate::ports::{Index, Item, Query, Revision};
use crate::{Error, Pipeline, Result};

/// One partition takes 1,000 writes a second, so a list that every mail joins is spread over
/// several. Stored keys depend on this number.
const SHARDS: u8 = 16;
const WALK_PAGE: usize = 200;
const DEFAULT_LIMIT: usize = 50;

pub(crate) fn shard(list: &str, by: Uuid) -> String {
    format!("{list}#{:x}", by.as_bytes()[0] % SHARDS)
}

pub(crate) fn shards(list: &str) -> impl Iterator<Item = String> + use<> {
    let list = list.to_owned();
    (0..SHARDS).map(move |shard| format!("{list}#{shard:x}"))
}

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
pub(crate) struct Paging {
    /// The `next_cursor` of the page before.
    pub cursor: Option<String>,
    /// From 1 to 200; 50 by default.
    pub limit: Option<usize>,
}

#[derive(Debug, Serialize, JsonSchema)]
#[schemars(rename = "{T}Page")]
pub(crate) struct Page<T> {
    pub items: Vec<T>,
    pub next_cursor: Option<String>,
}

impl Paging {
    pub const MAX_LIMIT: usize = 200;

    /// Starts past this sort key.
    pub(crate) fn after(sort: Option<String>, limit: Option<usize>) -> Self {
        Self { cursor: sort.map(|sort| BASE64_URL_SAFE_NO_PAD.encode(sort)), limit }
    }

    fn sort_key(&self) -> Result<Option<String>> {
        let decode = |cursor| String::from_utf8(BASE64_URL_SAFE_NO_PAD.decode(cursor).ok()?).ok();
        let bad = || Error::invalid("`cursor` is not a `next_cursor` that this API gave");
        let cursor = self.cursor.as_ref().filter(|cursor| !cursor.is_empty());
        cursor
            .map(|cursor| decode(cursor).filter(|sort| sort.len() < 512).ok_or_else(bad))
            .transpose()
    }

    pub(crate) fn size(&self) -> Result<usize> {
        let limit = Some(self.limit.unwrap_or(DEFAULT_LIMIT));
        let in_range = limit.filter(|limit| (1..=Self::MAX_LIMIT).contains(limit));
        in_range
            .ok_or_else(|| Error::invalid(format!("`limit` must be from 1 to {}", Self::MAX_LIMIT)))
    }

    /// Pages a list that is already in memory, in the order of `sort_key`.
    pub(crate) fn page_of<T>(
        &self,
        all: Vec<T>,
        sort_key: impl Fn(&T) -> String,
    ) -> Result<Page<T>> {
        let after = self.sort_key()?;
        let mut keyed: Vec<_> = all.into_iter().map(|item| (sort_key(&item), item)).collect();
        keyed.retain(|(sort, _)| after.as_ref().is_none_or(|after| sort > after));
        keyed.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(Page::first(self.size()?, keyed))
    }
}

impl<T> Page<T> {
    fn first(size: usize, mut keyed: Vec<(String, T)>) -> Self {
        let last = (keyed.len() > size).then(|| keyed[size - 1].0.clone());
        keyed.truncate(size);
        let items = keyed.into_iter().map(|(_, item)| item).collect();
        Self { items, next_cursor: Paging::after(last, None).cursor }
    }

    /// The page may come out short, or even empty, before the list's end.
    pub fn filter_map<U>(self, convert: impl FnMut(T) -> Option<U>) -> Page<U> {
        Page {
            items: self.items.into_iter().filter_map(convert).collect(),
            next_cursor: self.next_cursor,
        }
    }
}

fn sort_key(index: Index, item: &Item) -> String {
    let listing = item.listing.as_ref().filter(|_| index == Index::Listing);
    listing.unwrap_or(&item.key).sort.clone()
}

/// Reads one partition from its start, a page at a time.
pub(crate) struct Walk<'a, R> {
    pipeline: &'a Pipeline,
    /// `None` once the last page has been read.
    next: Option<Query>,
    page: std::vec::IntoIter<(Item, Revision)>,
    record: PhantomData<fn() -> R>,
}

impl<R> Walk<'_, R> {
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

impl<R: Record> Walk<'_, R> {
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
    pub(crate) fn walk<R>(&self, index: Index, partition: impl Into<String>) -> Walk<'_, R> {
        let next = Some(from_start(index, partition.into(), WALK_PAGE));
        Walk { pipeline: self, next, page: Vec::new().into_iter(), record: PhantomData }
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
