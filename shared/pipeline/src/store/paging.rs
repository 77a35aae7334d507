//! A list as the API gives it: a page at a time.

use base64::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::support::{Error, Result};

const DEFAULT_LIMIT: usize = 50;

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
pub struct Paging {
    /// The `next_cursor` of the page before.
    pub cursor: Option<String>,
    /// 50 by default.
    #[schemars(range(min = 1, max = Paging::MAX_LIMIT))]
    pub limit: Option<usize>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "{T}Page")]
pub struct Page<T> {
    pub items: Vec<T>,
    pub next_cursor: Option<String>,
}

impl Paging {
    pub const MAX_LIMIT: usize = 200;

    /// Starts past this sort key.
    pub(crate) fn after(sort: Option<String>, limit: Option<usize>) -> Self {
        Self { cursor: sort.map(|sort| BASE64_URL_SAFE_NO_PAD.encode(sort)), limit }
    }

    pub(super) fn sort_key(&self) -> Result<Option<String>> {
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
    pub(super) fn first(size: usize, mut keyed: Vec<(String, T)>) -> Self {
        let last = (keyed.len() > size).then(|| keyed[size - 1].0.clone());
        keyed.truncate(size);
        let items = keyed.into_iter().map(|(_, item)| item).collect();
        Self { items, next_cursor: Paging::after(last, None).cursor }
    }

    /// Merges two pages that start at the same cursor. The result stops at the earlier of their
    /// `next_cursor`s, because beyond that point one list's items are unknown.
    pub(crate) fn merge(
        self,
        other: Self,
        paging: &Paging,
        descending: bool,
        sort_key: impl Fn(&T) -> String,
    ) -> Result<Self> {
        let order = |a: &String, b: &String| if descending { b.cmp(a) } else { a.cmp(b) };
        let end_of =
            |page: &Self| Paging { cursor: page.next_cursor.clone(), limit: None }.sort_key();
        let end = [end_of(&self)?, end_of(&other)?].into_iter().flatten().min_by(order);
        let items = self.items.into_iter().chain(other.items);
        let mut keyed: Vec<_> = items.map(|item| (sort_key(&item), item)).collect();
        keyed.retain(|(sort, _)| end.as_ref().is_none_or(|end| order(sort, end).is_le()));
        keyed.sort_by(|a, b| order(&a.0, &b.0));
        keyed.dedup_by(|a, b| a.0 == b.0);
        let page = Self::first(paging.size()?, keyed);
        Ok(Self { next_cursor: page.next_cursor.or(Paging::after(end, None).cursor), ..page })
    }

    pub(crate) fn map<U>(self, convert: impl FnMut(T) -> U) -> Page<U> {
        Page { items: self.items.into_iter().map(convert).collect(), next_cursor: self.next_cursor }
    }

    /// The page may come out short, or even empty, before the list's end.
    pub(crate) fn filter_map<U>(self, convert: impl FnMut(T) -> Option<U>) -> Page<U> {
        Page {
            items: self.items.into_iter().filter_map(convert).collect(),
            next_cursor: self.next_cursor,
        }
    }
}
