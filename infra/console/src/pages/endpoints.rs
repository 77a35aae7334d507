//! Endpoints and their health.

use askama::Template;
use axum::extract::{Path, State};
use axum::response::{Html, Redirect};

use super::{Frame, Section, Shared, render};
use crate::api::Word;
use crate::failure::Result;
use crate::model::Endpoint;

#[derive(Template)]
#[template(path = "endpoints.html")]
struct EndpointsPage<'a> {
    frame: Frame<'a>,
    endpoints: Vec<Endpoint>,
}

pub async fn list(State(console): Shared) -> Result<Html<String>> {
    let endpoints = console.endpoints().await?.0;
    render(EndpointsPage { frame: console.frame(Section::Endpoints), endpoints })
}

pub async fn enable(State(console): Shared, Path(id): Path<Word>) -> Result<Redirect> {
    console.act(format!("/webhooks/{id}/enable")).await?;
    Ok(Redirect::to("/console/endpoints"))
}

pub async fn disable(State(console): Shared, Path(id): Path<Word>) -> Result<Redirect> {
    console.act(format!("/webhooks/{id}/disable")).await?;
    Ok(Redirect::to("/console/endpoints"))
}
