//! Reading a long list from the API, with progress on the terminal.

use anyhow::Result;
use serde::Serialize;
use serde::de::DeserializeOwned;
use threadpost_pipeline::api::Client;
use threadpost_pipeline::api::types::Paging;

use crate::output::{Output, counted};
use crate::progress::Progress;

pub const LARGEST_FIRST_PAGE: Paging = Paging { cursor: None, limit: Some(Paging::MAX_LIMIT) };

/// The first `limit` items that pass `filter`, which may take many pages to find.
pub async fn read_up_to<T: DeserializeOwned>(
    api: &Client,
    path: &str,
    filter: &impl Serialize,
    limit: usize,
) -> Result<Vec<T>> {
    let (progress, mut found, mut paging) = (Progress::new(), Vec::new(), LARGEST_FIRST_PAGE);
    for pages in 1_u64.. {
        let page = api.read_page(path, filter, &paging).await?;
        found.extend(page.items);
        paging.cursor = page.next_cursor;
        if paging.cursor.is_none() || found.len() >= limit {
            break;
        }
        progress.show(format_args!("Read {}, and found {}", counted(pages, "page"), found.len()));
    }
    found.truncate(limit);
    Ok(found)
}

/// The first items of a list that was asked for with `--limit`.
pub struct Limited<T> {
    pub items: Vec<T>,
    is_cut_short: bool,
}

impl<T: DeserializeOwned> Limited<T> {
    pub async fn read(
        api: &Client,
        path: &str,
        filter: &impl Serialize,
        limit: usize,
    ) -> Result<Self> {
        Ok(Self::of(read_up_to(api, path, filter, limit.saturating_add(1)).await?, limit))
    }
}

impl<T> Limited<T> {
    pub fn of(mut items: Vec<T>, limit: usize) -> Self {
        let is_cut_short = items.len() > limit;
        items.truncate(limit);
        Self { items, is_cut_short }
    }

    pub fn say_if_cut_short(&self, output: Output) {
        if self.is_cut_short {
            let shown = self.items.len();
            output.note(&format!("There are more than the newest {shown}; --limit N shows more."));
        }
    }
}
