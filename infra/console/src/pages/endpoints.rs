//! Endpoints: their health, and testing, disabling and rotating them.

use askama::Template;
use axum::extract::{Path, Query, State};
use axum::response::{Html, Redirect};
use serde::Deserialize;
use threadpost_pipeline::api::types::{
    AttemptOutcome, Inbox, Page, Rotated, Rotation, Webhook, WebhookFilter,
};
use threadpost_pipeline::api::with_query;

use crate::context::PageState;
use crate::filters;
use crate::layout::{Layout, Section};
use crate::page_error::{Result, render};
use crate::params::{SafeParam, paging};
use crate::present::{InboxListExt, WebhookExt};

const ENDPOINTS_PER_PAGE: usize = 10;

#[derive(Deserialize)]
pub struct EndpointsQuery {
    #[serde(default)]
    unhealthy: bool,
    cursor: Option<SafeParam>,
}

#[derive(Template)]
#[template(path = "endpoints.html")]
struct EndpointsPage<'a> {
    layout: Layout<'a>,
    endpoints: Vec<Webhook>,
    inboxes: Vec<Inbox>,
    only_unhealthy: bool,
    newer: Option<String>,
}

#[derive(Template)]
#[template(path = "tested.html")]
struct TestedPage<'a> {
    layout: Layout<'a>,
    endpoint: Webhook,
    outcome: AttemptOutcome,
}

#[derive(Template)]
#[template(path = "rotate.html")]
struct RotatePage<'a> {
    layout: Layout<'a>,
    endpoint: Webhook,
    /// `None` until the operator has confirmed.
    rotated: Option<Rotated>,
}

pub async fn list(
    State(context): PageState,
    Query(EndpointsQuery { unhealthy, cursor }): Query<EndpointsQuery>,
) -> Result<Html<String>> {
    let (mut filter, paging) =
        (WebhookFilter::default(), paging(cursor.as_deref(), ENDPOINTS_PER_PAGE));
    filter.unhealthy = unhealthy;
    let page: Page<Webhook> = context.client.read_page("/webhooks", &filter, &paging).await?;
    let named = page.items.iter().flat_map(|one| one.first_inboxes().0).copied().collect();
    let query = |cursor| [("unhealthy", unhealthy.then_some("true")), ("cursor", Some(cursor))];
    render(EndpointsPage {
        layout: context.layout(Section::Endpoints),
        inboxes: context.inboxes(named).await?,
        endpoints: page.items,
        only_unhealthy: unhealthy,
        newer: page.next_cursor.as_deref().map(|it| with_query("/console/endpoints", &query(it))),
    })
}

pub async fn enable(State(context): PageState, Path(id): Path<SafeParam>) -> Result<Redirect> {
    context.post(&format!("/webhooks/{id}/enable")).await?;
    Ok(Redirect::to("/console/endpoints"))
}

pub async fn disable(State(context): PageState, Path(id): Path<SafeParam>) -> Result<Redirect> {
    context.post(&format!("/webhooks/{id}/disable")).await?;
    Ok(Redirect::to("/console/endpoints"))
}

pub async fn test(State(context): PageState, Path(id): Path<SafeParam>) -> Result<Html<String>> {
    let endpoint = context.client.read(&format!("/webhooks/{id}")).await?;
    let outcome = context.client.send("POST", &format!("/webhooks/{id}/test"), &()).await?;
    render(TestedPage { layout: context.layout(Section::Endpoints), endpoint, outcome })
}

pub async fn confirm_rotation(
    State(context): PageState,
    Path(id): Path<SafeParam>,
) -> Result<Html<String>> {
    let endpoint = context.client.read(&format!("/webhooks/{id}")).await?;
    render(RotatePage { layout: context.layout(Section::Endpoints), endpoint, rotated: None })
}

pub async fn rotate(State(context): PageState, Path(id): Path<SafeParam>) -> Result<Html<String>> {
    let endpoint = context.client.read(&format!("/webhooks/{id}")).await?;
    let path = format!("/webhooks/{id}/rotate");
    let rotated = Some(context.client.send("POST", &path, &Rotation::default()).await?);
    render(RotatePage { layout: context.layout(Section::Endpoints), endpoint, rotated })
}
