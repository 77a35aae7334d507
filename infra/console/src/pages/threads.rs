//! The threads of all inboxes as one list, the most recently active first.

use askama::Template;
use axum::extract::{Query, State};
use axum::response::Html;
use futures::future::{try_join, try_join3};
use serde::Deserialize;
use threadpost_formats::ids::InboxId;
use threadpost_pipeline::api::types::{Inbox, Page, ThreadView, Webhook, WebhookFilter};
use threadpost_pipeline::api::with_query;

use super::thread_rows::{ThreadRow, rows};
use crate::context::PageState;
use crate::filters;
use crate::layout::{Layout, Section};
use crate::page_error::{Result, render};
use crate::params::{SafeParam, paging};
use crate::present::{InboxListExt, SummaryExt, ThreadExt, WebhookExt};

const THREADS_PER_PAGE: usize = 30;
const MAX_NOTICES: usize = 5;

#[derive(Deserialize)]
pub struct ThreadsQuery {
    inbox: Option<SafeParam>,
    cursor: Option<SafeParam>,
}

#[derive(Template)]
#[template(path = "threads.html")]
struct ThreadsPage<'a> {
    layout: Layout<'a>,
    choices: Page<Inbox>,
    /// Those of the threads.
    inboxes: Vec<Inbox>,
    /// The id of the inbox that is shown, or empty for all inboxes.
    chosen: &'a str,
    unhealthy: Page<Webhook>,
    rows: Vec<ThreadRow>,
    older: Option<String>,
}

pub async fn list(
    State(context): PageState,
    Query(filter): Query<ThreadsQuery>,
) -> Result<Html<String>> {
    let chosen = filter.inbox.as_deref();
    let chosen_id = chosen.and_then(|id| id.parse::<InboxId>().ok());
    let path = chosen.map_or("/threads".into(), |inbox| format!("/inboxes/{inbox}/threads"));
    let mut unhealthy = WebhookFilter::default();
    unhealthy.unhealthy = true;
    let (page, choices, unhealthy): (Page<ThreadView>, _, _) = try_join3(
        context.client.read_page(&path, &(), &paging(filter.cursor.as_deref(), THREADS_PER_PAGE)),
        context.inbox_choices(chosen_id.as_slice()),
        context.client.read_page("/webhooks", &unhealthy, &paging(None, MAX_NOTICES)),
    )
    .await?;
    let inboxes = context.inboxes(page.items.iter().map(|thread| thread.inbox_id).collect());
    let (inboxes, rows) = try_join(inboxes, rows(&context, page.items)).await?;
    let link = |cursor| with_query("/console", &[("inbox", chosen), ("cursor", Some(cursor))]);
    render(ThreadsPage {
        layout: context.layout(Section::Mail),
        choices,
        inboxes,
        chosen: chosen.unwrap_or_default(),
        unhealthy,
        rows,
        older: page.next_cursor.as_deref().map(link),
    })
}
