//! Endpoints: their health, and testing, disabling and rotating them.

use askama::Template;
use axum::extract::{Path, State};
use axum::response::{Html, Redirect};
use futures::future::try_join;
use threadpost_pipeline::api::types::{AttemptOutcome, Inbox, Rotated, Rotation, Webhook};

use crate::context::PageState;
use crate::filters;
use crate::layout::{Layout, Section};
use crate::page_error::{Result, render};
use crate::params::SafeParam;
use crate::present::{InboxListExt, WebhookExt};

#[derive(Template)]
#[template(path = "endpoints.html")]
struct EndpointsPage<'a> {
    layout: Layout<'a>,
    endpoints: Vec<Webhook>,
    inboxes: Vec<Inbox>,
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

pub async fn list(State(context): PageState) -> Result<Html<String>> {
    let (endpoints, inboxes) = try_join(context.endpoints(), context.inboxes()).await?;
    render(EndpointsPage { layout: context.layout(Section::Endpoints), endpoints, inboxes })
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
