//! Mail that the gate rejected. It has no thread until it is released.

use askama::Template;
use axum::extract::{Path, Query, State};
use axum::response::{Html, Redirect};
use threadpost_pipeline::api::types::{AuditEntry, Inbox, Page, Paging};
use threadpost_pipeline::api::{Refusal, with_query};

use super::auto_reload::AutoReload;
use crate::context::{PageContext, PageState};
use crate::filters;
use crate::layout::{Layout, Section};
use crate::page_error::{Result, render};
use crate::params::{CursorQuery, SafeParam};
use crate::present::{AuditEntryExt, InboxListExt, SummaryExt};

const ENOUGH_FOR_A_PAGE: usize = 30;
const MAX_PAGES_SEARCHED: usize = 5;

#[derive(Template)]
#[template(path = "rejected.html")]
struct RejectedPage<'a> {
    layout: Layout<'a>,
    inboxes: Vec<Inbox>,
    entries: Vec<AuditEntry>,
    older: Option<String>,
}

pub async fn list(
    State(context): PageState,
    Query(paging): Query<CursorQuery>,
) -> Result<Html<String>> {
    let page = search(&context, paging).await?;
    let inboxes = context.inboxes(page.items.iter().map(|entry| entry.inbox_id).collect()).await?;
    render(RejectedPage {
        layout: context.layout(Section::Rejected),
        inboxes,
        entries: page.items,
        older: page.next_cursor.map(|cursor| with_query("", &[("cursor", Some(&cursor))])),
    })
}

/// Filters here, since the API takes one outcome at a time and four of them are rejections.
async fn search(
    context: &PageContext,
    CursorQuery { cursor }: CursorQuery,
) -> Result<Page<AuditEntry>, Refusal> {
    let mut found = Page { items: Vec::new(), next_cursor: cursor.as_deref().map(String::from) };
    for _ in 0..MAX_PAGES_SEARCHED {
        let paging = Paging { cursor: found.next_cursor, limit: Some(Paging::MAX_LIMIT) };
        let page: Page<AuditEntry> = context.client.read_page("/messages", &(), &paging).await?;
        found.items.extend(page.items.into_iter().filter(AuditEntry::is_rejected));
        found.next_cursor = page.next_cursor;
        if found.next_cursor.is_none() || found.items.len() >= ENOUGH_FOR_A_PAGE {
            break;
        }
    }
    Ok(found)
}

pub async fn release(State(context): PageState, Path(id): Path<SafeParam>) -> Result<Redirect> {
    context.post(&format!("/messages/{id}/release")).await?;
    Ok(AutoReload::start(&format!("/console/messages/{id}")))
}
