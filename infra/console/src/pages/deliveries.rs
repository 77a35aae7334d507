//! Deliveries: the list, one with its payload, and replay.

use askama::Template;
use axum::Json;
use axum::extract::{Path, Query, State};
use axum::response::{Html, Redirect, Response};
use futures::future::{join3, try_join};
use serde::Deserialize;
use serde_json::Value;
use threadpost_pipeline::api::with_query;

use super::auto_reload::AutoReload;
use crate::context::{Page, PageState};
use crate::layout::{Layout, Section};
use crate::model::{Delivery, Endpoints};
use crate::page_error::{Result, render};
use crate::params::SafeParam;
use crate::wording::{Excerpt, sentence};

const STATUSES: [&str; 5] = ["pending", "held", "delivered", "dead", "discarded"];

#[derive(Deserialize)]
pub struct DeliveriesQuery {
    endpoint: Option<SafeParam>,
    status: Option<SafeParam>,
    cursor: Option<SafeParam>,
}

impl DeliveriesQuery {
    fn link(&self, status: Option<&str>, cursor: Option<&str>) -> String {
        let endpoint = self.endpoint.as_deref();
        let query = [("endpoint", endpoint), ("status", status), ("cursor", cursor)];
        with_query("/console/deliveries", &query)
    }

    /// Each choice's label and link, and whether it is the current one.
    fn choices(&self) -> impl Iterator<Item = (&'static str, String, bool)> {
        [None].into_iter().chain(STATUSES.map(Some)).map(|status| {
            (status.unwrap_or("all"), self.link(status, None), status == self.status.as_deref())
        })
    }
}

#[derive(Template)]
#[template(path = "deliveries.html")]
struct DeliveriesPage<'a> {
    layout: Layout<'a>,
    filter: &'a DeliveriesQuery,
    deliveries: Vec<Delivery>,
    endpoints: Endpoints,
    older: Option<String>,
}

#[derive(Template)]
#[template(path = "delivery.html")]
struct DeliveryPage<'a> {
    layout: Layout<'a>,
    delivery: &'a Delivery,
    endpoints: Endpoints,
    /// The attempts are still worth seeing when the mail or the endpoint is gone.
    payload: Result<Excerpt, String>,
}

pub async fn list(
    State(context): PageState,
    Query(filter): Query<DeliveriesQuery>,
) -> Result<Html<String>> {
    let query = [
        ("newest_first", Some("true")),
        ("webhook_id", filter.endpoint.as_deref()),
        ("status", filter.status.as_deref()),
        ("cursor", filter.cursor.as_deref()),
    ];
    let page = context.get::<Page<Delivery>>(with_query("/deliveries", &query));
    let (page, endpoints) = try_join(page, context.endpoints()).await?;
    render(DeliveriesPage {
        layout: context.layout(Section::Deliveries),
        filter: &filter,
        deliveries: page.items,
        endpoints,
        older: page.next_cursor.map(|cursor| filter.link(filter.status.as_deref(), Some(&cursor))),
    })
}

pub async fn show(
    State(context): PageState,
    Path(id): Path<SafeParam>,
    Query(reload): Query<AutoReload>,
) -> Result<Response> {
    let (delivery, payload, endpoints) = join3(
        context.get::<Delivery>(format!("/deliveries/{id}")),
        context.get::<Value>(format!("/deliveries/{id}/payload")),
        context.endpoints(),
    )
    .await;
    let delivery = &delivery?;
    let payload = payload.map(|json| Excerpt::of(&format!("{json:#}")));
    let page = render(DeliveryPage {
        layout: context.layout(Section::Deliveries),
        delivery,
        endpoints: endpoints?,
        payload: payload.map_err(|failure| sentence(&failure.cause)),
    })?;
    Ok(reload.reload_if(delivery.is_pending(), page))
}

pub async fn payload(State(context): PageState, Path(id): Path<SafeParam>) -> Result<Json<Value>> {
    Ok(Json(context.get(format!("/deliveries/{id}/payload")).await?))
}

pub async fn replay(State(context): PageState, Path(id): Path<SafeParam>) -> Result<Redirect> {
    context.act(format!("/deliveries/{id}/replay")).await?;
    Ok(AutoReload::start(&format!("/console/deliveries/{id}")))
}

/// Not a replay: the delivery may have succeeded since the page was shown.
pub async fn retry(State(context): PageState, Path(id): Path<SafeParam>) -> Result<Redirect> {
    context.act(format!("/deliveries/{id}/retry")).await?;
    Ok(AutoReload::start(&format!("/console/deliveries/{id}")))
}
