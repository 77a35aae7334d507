//! Reading a long list from the API, with progress on the terminal.

use anyhow::Result;
use serde::Serialize;
use serde::de::DeserializeOwned;
use threadpost_pipeline::api::Client;
use threadpost_pipeline::api::types::Paging;

use crate::output::Progress;

pub const LARGEST_FIRST_PAGE: Paging = Paging { cursor: None, limit: Some(Paging::MAX_LIMIT) };

/// The first `limit` items that pass `filter`, which may take many pages to find.
pub async fn read_up_to<T: DeserializeOwned>(
    api: &Client,
    path: &str,
    filter: &impl Serialize,
    limit: usize,
) -> Result<Vec<T>> {
    let (progress, mut found, mut paging) = (Progress, Vec::new(), LARGEST_FIRST_PAGE);
    for pages in 1.. {
        let page = api.read_page(path, filter, &paging).await?;
        found.extend(page.items);
        paging.cursor = page.next_cursor;
        if paging.cursor.is_none() || found.len() >= limit {
            break;
        }
        progress.show(format_args!("Read {pages} pages, and found {}", found.len()));
    }
    found.truncate(limit);
    Ok(found)
}
