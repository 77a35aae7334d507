//! The threads of all inboxes as one list, the most recently active first.

use std::cmp::Reverse;

use askama::Template;
use axum::extract::{Query, State};
use axum::response::Html;
use futures::future::{try_join, try_join_all};
use serde::Deserialize;
use threadpost_pipeline::api::with_query;

use crate::context::{Page, PageState};
use crate::layout::{Layout, Section};
use crate::model::{Endpoints, Inbox, Thread};
use crate::page_error::{Result, render};
use crate::params::SafeParam;
use crate::wording::Time;

const THREADS_PER_INBOX: &str = "30";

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
    /// Empty for all.
    chosen: &'a str,
    endpoints: Endpoints,
    threads: Vec<Thread>,
    older: Option<String>,
}

pub async fn list(
    State(context): PageState,
    Query(filter): Query<ThreadsQuery>,
) -> Result<Html<String>> {
    let (inboxes, endpoints) =
        try_join(context.all::<Inbox>("/inboxes"), context.endpoints()).await?;
    let chosen = filter.inbox.as_deref();
    let ids = chosen.map_or(inboxes.iter().map(|inbox| &*inbox.id).collect(), |id| vec![id]);
    let paging = [("limit", Some(THREADS_PER_INBOX)), ("cursor", filter.cursor.as_deref())];
    let page_of = |id| context.get(with_query(&format!("/inboxes/{id}/threads"), &paging));
    let page = merge(try_join_all(ids.into_iter().map(page_of)).await?);
    let link = |cursor| with_query("/console", &[("inbox", chosen), ("cursor", Some(cursor))]);
    render(ThreadsPage {
        layout: context.layout(Section::Mail),
        inboxes,
        chosen: chosen.unwrap_or_default(),
        endpoints,
        threads: page.items,
        older: page.next_cursor.as_deref().map(link),
    })
}

/// Stops where the first inbox runs out of page, since its next thread is unknown. A cursor is a
/// place in time, so that inbox's cursor continues the others too.
fn merge(pages: Vec<Page<Thread>>) -> Page<Thread> {
    let end_of =
        |page: &Page<Thread>| Some((sort_key(page.items.last()?), page.next_cursor.clone()?));
    let (end, next_cursor) = pages.iter().filter_map(end_of).max().unzip();
    let mut items: Vec<_> = pages.into_iter().flat_map(|page| page.items).collect();
    items.retain(|thread| Some(sort_key(thread)) >= end);
    items.sort_by_cached_key(|thread| Reverse(sort_key(thread)));
    Page { items, next_cursor }
}

/// The API's own order.
fn sort_key(thread: &Thread) -> (i64, String) {
    let Time(active_at) = thread.active_at;
    (active_at.timestamp_micros(), thread.id.clone())
}
