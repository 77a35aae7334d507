//! Endpoints and their health.

use askama::Template;
use axum::extract::{Path, State};
use axum::response::{Html, Redirect};

use super::{Layout, Section, Shared, render};
use crate::api::SafeParam;
use crate::model::Endpoint;
use crate::page_error::Result;

#[derive(Template)]
#[template(path = "endpoints.html")]
struct EndpointsPage<'a> {
    layout: Layout<'a>,
    endpoints: Vec<Endpoint>,
}

pub async fn list(State(console): Shared) -> Result<Html<String>> {
    let endpoints = console.endpoints().await?.0;
    render(EndpointsPage { layout: console.layout(Section::Endpoints), endpoints })
}

pub async fn enable(State(console): Shared, Path(id): Path<SafeParam>) -> Result<Redirect> {
    console.act(format!("/webhooks/{id}/enable")).await?;
    Ok(Redirect::to("/console/endpoints"))
}

pub async fn disable(State(console): Shared, Path(id): Path<SafeParam>) -> Result<Redirect> {
    console.act(format!("/webhooks/{id}/disable")).await?;
    Ok(Redirect::to("/console/endpoints"))
}
