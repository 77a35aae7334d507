//! Reading a long list from the API, with progress on the terminal.

use std::io::IsTerminal;

use anyhow::Result;
use serde::Serialize;
use serde::de::DeserializeOwned;
use threadpost_pipeline::api::Client;
use threadpost_pipeline::api::types::{Page, Paging};

use crate::output::{Column, Output, counted};
use crate::progress::Progress;

pub const LARGEST_FIRST_PAGE: Paging = Paging { cursor: None, limit: Some(Paging::MAX_LIMIT) };

/// What a terminal is shown of a list. A program gets all of it.
const SCREENFUL: usize = 50;

/// The first `limit` items that pass `filter`, which may take many pages to find.
pub async fn read_up_to<T: DeserializeOwned>(
    api: &Client,
    path: &str,
    filter: &impl Serialize,
    limit: usize,
) -> Result<Vec<T>> {
    read_pages(limit, |paging| async move { Ok(api.read_page(path, filter, &paging).await?) }).await
}

pub async fn read_all<T: DeserializeOwned>(api: &Client, path: &str) -> Result<Vec<T>> {
    read_up_to(api, path, &(), usize::MAX).await
}

async fn read_pages<T, Reading: Future<Output = Result<Page<T>>>>(
    limit: usize,
    read_page: impl Fn(Paging) -> Reading,
) -> Result<Vec<T>> {
    let (progress, mut found) = (Progress::new(), Vec::new());
    let mut paging = Paging { cursor: None, limit: Some(limit.clamp(1, Paging::MAX_LIMIT)) };
    for pages in 1_u64.. {
        let page = read_page(paging).await?;
        found.extend(page.items);
        paging = Paging { cursor: page.next_cursor, ..LARGEST_FIRST_PAGE };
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

/// How much to show of a list that starts with the oldest.
#[derive(clap::Args)]
pub struct ListArgs {
    /// How many to show [default: 50 on a terminal, and all for a pipe or --json]
    #[arg(long, value_name = "N", conflicts_with = "all")]
    limit: Option<usize>,
    /// Show all of them
    #[arg(long)]
    all: bool,
}

/// The start of such a list.
pub struct ListStart<T>(Limited<T>);

impl ListArgs {
    pub async fn read<T, Reading: Future<Output = Result<Page<T>>>>(
        &self,
        output: Output,
        read_page: impl Fn(Paging) -> Reading,
    ) -> Result<ListStart<T>> {
        let is_for_a_screen = !self.all && !output.json && std::io::stdout().is_terminal();
        let limit = self.limit.unwrap_or(if is_for_a_screen { SCREENFUL } else { usize::MAX });
        Ok(ListStart(Limited::of(read_pages(limit.saturating_add(1), read_page).await?, limit)))
    }
}

impl<T: Serialize> ListStart<T> {
    pub fn print(&self, output: Output, columns: &[Column<T>]) {
        let Limited { items, is_cut_short } = &self.0;
        output.table(items, columns);
        if *is_cut_short {
            let shown = items.len();
            output.note(&format!(
                "There are more than these {shown}; --limit N or --all shows more."
            ));
        }
    }
}
