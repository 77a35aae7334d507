//! The routes, and what all pages share.

mod auto_reload;
mod compose;
mod deliveries;
mod endpoints;
mod message;
mod rejected;
mod thread;
mod threads;

use std::sync::Arc;

use askama::Template;
use axum::Router;
use axum::extract::{DefaultBodyLimit, State};
use axum::http::header::CONTENT_TYPE;
use axum::http::{StatusCode, Uri};
use axum::response::{Html, Redirect};
use axum::routing::{any, get, post};
use serde::Deserialize;

use crate::Console;
use crate::api::SafeParam;
use crate::model::Endpoints;
use crate::page_error::{PageError, Result};

pub const STYLESHEET_PATH: &str = "/console/style.css";
const STYLESHEET: &str =
    concat!(include_str!("../../styles/base.css"), include_str!("../../styles/parts.css"));

type Shared = State<Arc<Console>>;

pub fn routes() -> Router<Arc<Console>> {
    let upload_limit = DefaultBodyLimit::max(compose::MAX_UPLOAD_BYTES);
    Router::new()
        .route("/", get(async || Redirect::to("/console")))
        .route("/console/", get(async || Redirect::to("/console")))
        .route("/console", get(threads::list))
        .route("/console/threads/{id}", get(thread::show))
        .route("/console/rejected", get(rejected::list))
        .route("/console/messages/{id}", get(message::show))
        .route("/console/messages/{id}/html", get(message::html))
        .route("/console/messages/{id}/release", post(rejected::release))
        .route("/console/deliveries", get(deliveries::list))
        .route("/console/deliveries/{id}", get(deliveries::show))
        .route("/console/deliveries/{id}/payload", get(deliveries::payload))
        .route("/console/deliveries/{id}/replay", post(deliveries::replay))
        .route("/console/deliveries/{id}/retry", post(deliveries::retry))
        .route("/console/endpoints", get(endpoints::list))
        .route("/console/endpoints/{id}/enable", post(endpoints::enable))
        .route("/console/endpoints/{id}/disable", post(endpoints::disable))
        .route("/console/compose", get(compose::form).post(compose::send))
        .route("/console/upload", post(compose::upload).layer(upload_limit))
        .route(STYLESHEET_PATH, get(async || ([(CONTENT_TYPE, "text/css")], STYLESHEET)))
        .route("/console/{*unknown}", any(unknown))
}

async fn unknown(uri: Uri) -> PageError {
    PageError::new(StatusCode::NOT_FOUND, format!("there is no page at {}", uri.path()))
}

/// What the layout needs.
pub struct Layout<'a> {
    pub stack_name: &'a str,
    pub section: Section,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Section {
    Mail,
    Rejected,
    Deliveries,
    Endpoints,
    None,
}

impl Layout<'_> {
    /// Each tab's label and path, and whether it is the current one.
    pub fn tabs(&self) -> [(&'static str, &'static str, bool); 4] {
        [
            ("Mail", "/console", Section::Mail),
            ("Rejected", "/console/rejected", Section::Rejected),
            ("Deliveries", "/console/deliveries", Section::Deliveries),
            ("Endpoints", "/console/endpoints", Section::Endpoints),
        ]
        .map(|(label, path, section)| (label, path, section == self.section))
    }
}

#[derive(Deserialize)]
struct CursorQuery {
    cursor: Option<SafeParam>,
}

impl Console {
    fn layout(&self, section: Section) -> Layout<'_> {
        Layout { stack_name: &self.stack_name, section }
    }

    async fn endpoints(&self) -> Result<Endpoints> {
        Ok(Endpoints(self.all("/webhooks").await?))
    }
}

fn render(page: impl Template) -> Result<Html<String>> {
    page.render().map(Html).map_err(|error| {
        PageError::new(StatusCode::INTERNAL_SERVER_ERROR, format!("the page failed: {error}"))
    })
}
