//! The inboxes, a page at a time, and looking one up by its address or its name.

use askama::Template;
use axum::extract::{Query, State};
use axum::response::Html;
use serde::Deserialize;
use threadpost_formats::ids::InboxId;
use threadpost_pipeline::api::types::{Inbox, InboxFilter, Page};
use threadpost_pipeline::api::with_query;

use crate::context::PageState;
use crate::layout::{Layout, Section};
use crate::page_error::{Result, render};
use crate::params::{SafeParam, paging};

const INBOXES_PER_PAGE: usize = 50;

#[derive(Deserialize)]
pub struct InboxesQuery {
    #[serde(default)]
    q: String,
    cursor: Option<SafeParam>,
}

#[derive(Template)]
#[template(path = "inboxes.html")]
struct InboxesPage<'a> {
    layout: Layout<'a>,
    query: &'a str,
    inboxes: Vec<Inbox>,
    newer: Option<String>,
}

pub async fn list(
    State(context): PageState,
    Query(InboxesQuery { q, cursor }): Query<InboxesQuery>,
) -> Result<Html<String>> {
    let query = Some(q.trim()).filter(|query| !query.is_empty());
    let paging = paging(cursor.as_deref(), INBOXES_PER_PAGE);
    let mut page = Page { items: Vec::new(), next_cursor: None };
    for filter in readings_of(query) {
        if page.items.is_empty() {
            page = context.client.read_page("/inboxes", &filter, &paging).await?;
        }
    }
    let link = |cursor| with_query("/console/inboxes", &[("q", query), ("cursor", Some(cursor))]);
    render(InboxesPage {
        layout: context.layout(Section::Inboxes),
        query: query.unwrap_or_default(),
        inboxes: page.items,
        newer: page.next_cursor.as_deref().map(link),
    })
}

/// What the query may mean, the likeliest first.
fn readings_of(query: Option<&str>) -> Vec<InboxFilter> {
    let [mut by_address, mut by_name, mut by_id] = <[InboxFilter; 3]>::default();
    by_address.address = query.filter(|text| text.contains('@')).map(String::from);
    by_name.name = query.map(String::from);
    by_id.id.extend(query.and_then(|text| text.parse::<InboxId>().ok()));
    let by_address = Some(by_address).filter(|filter| filter.address.is_some());
    let by_id = Some(by_id).filter(|filter| !filter.id.is_empty());
    by_address.into_iter().chain(by_id).chain([by_name]).collect()
}
