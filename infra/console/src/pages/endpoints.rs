//! Endpoints and their health.

use askama::Template;
use axum::extract::{Path, State};
use axum::response::{Html, Redirect};
use threadpost_pipeline::api::types::Webhook;

use crate::context::PageState;
use crate::filters;
use crate::layout::{Layout, Section};
use crate::page_error::{Result, render};
use crate::params::SafeParam;
use crate::present::WebhookExt;

#[derive(Template)]
#[template(path = "endpoints.html")]
struct EndpointsPage<'a> {
    layout: Layout<'a>,
    endpoints: Vec<Webhook>,
}

pub async fn list(State(context): PageState) -> Result<Html<String>> {
    let endpoints = context.endpoints().await?;
    render(EndpointsPage { layout: context.layout(Section::Endpoints), endpoints })
}

pub async fn enable(State(context): PageState, Path(id): Path<SafeParam>) -> Result<Redirect> {
    context.post(&format!("/webhooks/{id}/enable")).await?;
    Ok(Redirect::to("/console/endpoints"))
}

pub async fn disable(State(context): PageState, Path(id): Path<SafeParam>) -> Result<Redirect> {
    context.post(&format!("/webhooks/{id}/disable")).await?;
    Ok(Redirect::to("/console/endpoints"))
}
