//! Deliveries: the list, one with its payload, and replay.

use askama::Template;
use axum::extract::{Path, Query, State};
use axum::http::header::CONTENT_TYPE;
use axum::response::{Html, IntoResponse, Redirect, Response};
use futures::future::join;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value;
use threadpost_formats::ids::EndpointId;
use threadpost_pipeline::api::types::{
    DeliveryFilter, DeliveryStatus, DeliveryView, Page, Webhook,
};
use threadpost_pipeline::api::with_query;

use super::auto_reload::AutoReload;
use crate::context::PageState;
use crate::filters;
use crate::layout::{Layout, Section};
use crate::page_error::{Result, render};
use crate::params::{SafeParam, paging};
use crate::present::{AttemptExt, DeliveryExt, SummaryExt, WebhookListExt};
use crate::wording::{Excerpt, api_name, sentence};

const DELIVERIES_PER_PAGE: usize = 50;
const STATUSES: [DeliveryStatus; 5] = [
    DeliveryStatus::Pending,
    DeliveryStatus::Held,
    DeliveryStatus::Delivered,
    DeliveryStatus::Dead,
    DeliveryStatus::Discarded,
];

#[derive(Deserialize)]
pub struct DeliveriesQuery {
    endpoint: Option<EndpointId>,
    status: Option<DeliveryStatus>,
    cursor: Option<SafeParam>,
}

impl DeliveriesQuery {
    fn link(&self, status: Option<DeliveryStatus>, cursor: Option<String>) -> String {
        let (endpoint, status) = (self.endpoint.map(String::from), status.as_ref().map(api_name));
        let query = [("endpoint", endpoint), ("status", status), ("cursor", cursor)];
        with_query("/console/deliveries", &query)
    }

    /// Each status filter's label and link, and whether it is the current one.
    fn choices(&self) -> impl Iterator<Item = (String, String, bool)> {
        [None].into_iter().chain(STATUSES.map(Some)).map(|status| {
            let label = status.as_ref().map_or("all".into(), api_name);
            (label, self.link(status, None), status == self.status)
        })
    }
}

#[derive(Template)]
#[template(path = "deliveries.html")]
struct DeliveriesPage<'a> {
    layout: Layout<'a>,
    filter: &'a DeliveriesQuery,
    deliveries: Vec<DeliveryView>,
    endpoints: Vec<Webhook>,
    has_no_endpoint: bool,
    older: Option<String>,
}

#[derive(Template)]
#[template(path = "delivery.html")]
struct DeliveryPage<'a> {
    layout: Layout<'a>,
    delivery: &'a DeliveryView,
    endpoints: Vec<Webhook>,
    /// The attempts are still worth seeing when the mail or the endpoint is gone.
    payload: Result<Excerpt, String>,
}

pub async fn list(
    State(context): PageState,
    Query(filter): Query<DeliveriesQuery>,
) -> Result<Html<String>> {
    let mut wanted = DeliveryFilter::default();
    (wanted.webhook_id, wanted.status) = (filter.endpoint, filter.status);
    wanted.newest_first = true;
    let paging = paging(filter.cursor.as_deref(), DELIVERIES_PER_PAGE);
    let page: Page<DeliveryView> =
        context.client.read_page("/deliveries", &wanted, &paging).await?;
    let named = page.items.iter().map(|one| one.webhook_id).chain(filter.endpoint).collect();
    let endpoints = context.endpoints(named).await?;
    let has_no_endpoint = endpoints.is_empty() && !context.has_endpoints().await?;
    render(DeliveriesPage {
        layout: context.layout(Section::Deliveries),
        filter: &filter,
        deliveries: page.items,
        endpoints,
        has_no_endpoint,
        older: page.next_cursor.map(|cursor| filter.link(filter.status, Some(cursor))),
    })
}

pub async fn show(
    State(context): PageState,
    Path(id): Path<SafeParam>,
    Query(reload): Query<AutoReload>,
) -> Result<Response> {
    let (delivery, payload) = join(
        context.client.read::<DeliveryView>(&format!("/deliveries/{id}")),
        context.client.read_bytes(&format!("/deliveries/{id}/payload")),
    )
    .await;
    let delivery = &delivery?;
    let payload = payload.map(|body| Excerpt::of(&readable(&body)));
    let page = render(DeliveryPage {
        layout: context.layout(Section::Deliveries),
        delivery,
        endpoints: context.endpoints(vec![delivery.webhook_id]).await?,
        payload: payload.map_err(|refusal| sentence(&refusal.detail)),
    })?;
    Ok(reload.reload_if(delivery.is_pending(), page))
}

/// JSON is indented. A form or a raw mail is shown as text.
fn readable(body: &[u8]) -> String {
    match serde_json::from_slice::<Value>(body) {
        Ok(json) => format!("{json:#}"),
        Err(_) => String::from_utf8_lossy(body).into_owned(),
    }
}

/// A body that is not JSON goes as plain text, so that no browser runs the mail's HTML.
pub async fn payload(State(context): PageState, Path(id): Path<SafeParam>) -> Result<Response> {
    let body = context.client.read_bytes(&format!("/deliveries/{id}/payload")).await?;
    let is_json = serde_json::from_slice::<IgnoredAny>(&body).is_ok();
    let content_type = if is_json { "application/json" } else { "text/plain; charset=utf-8" };
    Ok(([(CONTENT_TYPE, content_type)], body).into_response())
}

pub async fn replay(State(context): PageState, Path(id): Path<SafeParam>) -> Result<Redirect> {
    context.post(&format!("/deliveries/{id}/replay")).await?;
    Ok(AutoReload::start(&format!("/console/deliveries/{id}")))
}

/// Not a replay: the delivery may have succeeded since the page was shown.
pub async fn retry(State(context): PageState, Path(id): Path<SafeParam>) -> Result<Redirect> {
    context.post(&format!("/deliveries/{id}/retry")).await?;
    Ok(AutoReload::start(&format!("/console/deliveries/{id}")))
}
