//! Mail found by its sender or its subject, and anything found by its id.

use askama::Template;
use axum::extract::{Query, State};
use axum::response::{IntoResponse, Redirect, Response};
use serde::Deserialize;
use threadpost_formats::ids::{DeliveryId, EventId, MessageId, ThreadId};
use threadpost_pipeline::api::types::{AuditEntry, Inbox, MessageFilter, Page};
use threadpost_pipeline::api::with_query;

use crate::context::{PageContext, PageState};
use crate::filters;
use crate::layout::{Layout, Section};
use crate::page_error::{Result, render};
use crate::params::{SafeParam, paging};
use crate::present::{AuditEntryExt, InboxListExt, SummaryExt};

const MESSAGES_PER_PAGE: usize = 50;

#[derive(Deserialize)]
pub struct SearchQuery {
    #[serde(default)]
    q: String,
    cursor: Option<SafeParam>,
}

#[derive(Template)]
#[template(path = "search.html")]
struct SearchPage<'a> {
    layout: Layout<'a>,
    query: &'a str,
    inboxes: Vec<Inbox>,
    entries: Vec<AuditEntry>,
    older: Option<String>,
}

pub async fn list(
    State(context): PageState,
    Query(SearchQuery { q, cursor }): Query<SearchQuery>,
) -> Result<Response> {
    let query = q.trim();
    if let Some(page) = page_of_id(&context, query).await {
        return Ok(Redirect::to(&page).into_response());
    }
    let mut wanted = MessageFilter::default();
    wanted.filter.q = Some(query.to_owned());
    let paging = paging(cursor.as_deref(), MESSAGES_PER_PAGE);
    let found: Page<AuditEntry> = context.client.read_page("/messages", &wanted, &paging).await?;
    let inboxes = context.inboxes(found.items.iter().map(|entry| entry.inbox_id).collect()).await?;
    let link = |cursor| with_query("/console/search", &[("q", Some(query)), ("cursor", cursor)]);
    let page = render(SearchPage {
        layout: context.layout(Section::Mail),
        query,
        inboxes,
        entries: found.items,
        older: found.next_cursor.as_deref().map(|cursor| link(Some(cursor))),
    })?;
    Ok(page.into_response())
}

/// Messages and threads have ids of one form, so the API is asked which of them it knows.
async fn page_of_id(context: &PageContext, text: &str) -> Option<String> {
    let of_event = || Some(text.parse::<EventId>().ok()?.message());
    let message = text.parse::<MessageId>().ok().or_else(of_event);
    let candidates = [
        message.map(|id| (format!("/messages/{id}"), "/trace")),
        text.parse::<ThreadId>().ok().map(|id| (format!("/threads/{id}"), "")),
        text.parse::<DeliveryId>().ok().map(|id| (format!("/deliveries/{id}"), "")),
    ];
    for (path, route) in candidates.into_iter().flatten() {
        if context.client.read_bytes(&format!("{path}{route}")).await.is_ok() {
            return Some(format!("/console{path}"));
        }
    }
    None
}
