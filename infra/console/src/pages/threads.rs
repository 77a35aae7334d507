//! The threads of all inboxes as one list, the most recently active first.

use std::cmp::Reverse;

use askama::Template;
use axum::extract::{Query, State};
use axum::response::Html;
use futures::future::{try_join, try_join_all};
use serde::Deserialize;
use threadpost_formats::ids::ThreadId;
use threadpost_pipeline::api::types::{Inbox, Page, ThreadView, Webhook};
use threadpost_pipeline::api::with_query;

use super::thread_rows::{ThreadRow, rows};
use crate::context::PageState;
use crate::filters;
use crate::layout::{Layout, Section};
use crate::page_error::{Result, render};
use crate::params::{SafeParam, paging};
use crate::present::{InboxListExt, SummaryExt, ThreadExt, WebhookExt, WebhookListExt};

const THREADS_PER_INBOX: usize = 30;

#[derive(Deserialize)]
pub struct ThreadsQuery {
    inbox: Option<SafeParam>,
    cursor: Option<SafeParam>,
}

#[derive(Template)]
#[template(path = "threads.html")]
struct ThreadsPage<'a> {
    layout: Layout<'a>,
    inboxes: Vec<Inbox>,
    /// The id of the inbox that is shown, or empty for all inboxes.
    chosen: &'a str,
    endpoints: Vec<Webhook>,
    rows: Vec<ThreadRow>,
    older: Option<String>,
}

pub async fn list(
    State(context): PageState,
    Query(filter): Query<ThreadsQuery>,
) -> Result<Html<String>> {
    let (inboxes, endpoints) = try_join(context.inboxes(), context.endpoints()).await?;
    let chosen = filter.inbox.as_deref();
    let paths = match chosen {
        Some(inbox) => vec![format!("/inboxes/{inbox}/threads")],
        None => inboxes.iter().map(|inbox| format!("/inboxes/{}/threads", inbox.id)).collect(),
    };
    let paging = paging(filter.cursor.as_deref(), THREADS_PER_INBOX);
    let pages = paths.iter().map(|path| context.client.read_page(path, &(), &paging));
    let page = merge(try_join_all(pages).await?);
    let link = |cursor| with_query("/console", &[("inbox", chosen), ("cursor", Some(cursor))]);
    render(ThreadsPage {
        layout: context.layout(Section::Mail),
        inboxes,
        chosen: chosen.unwrap_or_default(),
        endpoints,
        rows: rows(&context, page.items).await?,
        older: page.next_cursor.as_deref().map(link),
    })
}

/// Merges a page of each inbox. The list ends at the newest thread that ends a page with more
/// behind it, since that inbox's older threads are not known yet. A cursor is a point in time, so
/// that page's cursor continues the other inboxes too.
fn merge(pages: Vec<Page<ThreadView>>) -> Page<ThreadView> {
    let end_of =
        |page: &Page<ThreadView>| Some((sort_key(page.items.last()?), page.next_cursor.clone()?));
    let (end, next_cursor) = pages.iter().filter_map(end_of).max().unzip();
    let mut items: Vec<_> = pages.into_iter().flat_map(|page| page.items).collect();
    items.retain(|thread| Some(sort_key(thread)) >= end);
    items.sort_by_cached_key(|thread| Reverse(sort_key(thread)));
    Page { items, next_cursor }
}

/// The order in which the API lists threads.
fn sort_key(thread: &ThreadView) -> (i64, ThreadId) {
    (thread.active_at.timestamp_micros(), thread.id)
}
