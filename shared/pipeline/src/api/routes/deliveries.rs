use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use threadpost_formats::event::EventType;
use threadpost_formats::ids::{DeliveryId, EndpointId, EventId, ThreadId};

use crate::api::answer::Shown;
use crate::api::call::Access::Admin;
use crate::api::call::{Call, Context};
use crate::api::route::Route;
use crate::configuration::Config;
use crate::deliveries::{Attempt, AttemptOutcome, Delivery, DeliveryState, DeliveryStatus};
use crate::store::{Page, Paging, keys};
use crate::{Error, Result};

pub(super) fn routes() -> Vec<Route> {
    vec![
        Admin.route("GET /deliveries", list, "List deliveries, by when they were queued"),
        Admin.route("GET /deliveries/{id}", get, "Get a delivery and its attempts"),
        Admin.route("GET /deliveries/{id}/payload", payload, "Get the body that it would post now"),
        Admin.route("POST /deliveries/{id}/replay", replay, "Send it again, or end its wait"),
        Admin.route("POST /deliveries/{id}/retry", retry, "End its wait, if it is unfinished"),
        Admin.route("POST /deliveries/{id}/discard", discard, "Give up on it"),
    ]
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Delivery")]
pub(super) struct DeliveryView {
    id: DeliveryId,
    webhook_id: EndpointId,
    event_id: EventId,
    event_type: EventType,
    thread_id: ThreadId,
    status: DeliveryStatus,
    /// Counts from 1, and rises with each replay.
    round: u32,
    /// In this round, without probes.
    attempt_count: u32,
    /// A thread's events are in this order.
    accepted_at: DateTime<Utc>,
    /// Later than `accepted_at` after a replay.
    queued_at: DateTime<Utc>,
    /// The earliest time. A delivery also waits for those ahead of it in its thread.
    next_attempt_at: Option<DateTime<Utc>>,
    last_error: Option<String>,
    /// The latest 30, oldest first.
    attempts: Vec<AttemptView>,
}

/// With neither `status` nor `error`, it is in flight or its worker died.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Attempt")]
struct AttemptView {
    started_at: DateTime<Utc>,
    round: u32,
    probe: bool,
    #[serde(flatten)]
    outcome: AttemptOutcome,
}

impl DeliveryView {
    pub fn new(delivery: Delivery, config: &Config) -> Self {
        let endpoint = config.endpoints.iter().find(|one| one.id == delivery.lane.endpoint_id);
        let attempt = |Attempt { started_at, round, probe, outcome }| AttemptView {
            started_at,
            round,
            probe,
            outcome: outcome.unwrap_or_default(),
        };
        Self {
            id: delivery.id,
            webhook_id: delivery.lane.endpoint_id,
            event_id: delivery.event.id,
            event_type: delivery.event.event_type,
            thread_id: delivery.thread_id,
            status: DeliveryStatus::of(delivery.state, endpoint),
            round: delivery.round,
            attempt_count: delivery.spent,
            accepted_at: delivery.accepted_at(),
            queued_at: delivery.queued_at(),
            next_attempt_at: (delivery.state == DeliveryState::Open)
                .then_some(delivery.next_attempt_at),
            last_error: delivery.last_error().map(String::from),
            attempts: delivery.attempts.into_iter().map(attempt).collect(),
        }
    }
}

impl Context {
    async fn view(&self, delivery: Delivery) -> Result<DeliveryView> {
        Ok(DeliveryView::new(delivery, &self.pipeline.config.load().await?))
    }
}

#[derive(Deserialize, JsonSchema)]
struct Filter {
    webhook_id: Option<EndpointId>,
    status: Option<DeliveryStatus>,
    /// Starts at those queued at this time.
    since: Option<DateTime<Utc>>,
    #[serde(default)]
    newest_first: bool,
}

async fn list(call: Call<Filter>) -> Result<Page<DeliveryView>> {
    let (config, filter) = (call.pipeline.config.load().await?, &call.query);
    let endpoints: Vec<_> = config
        .live_endpoints()
        .filter(|one| filter.webhook_id.is_none_or(|id| id == one.id))
        .collect();
    if let Some(id) = filter.webhook_id.filter(|_| endpoints.is_empty()) {
        return Err(Error::NotFound(format!("webhook {id}")));
    }
    let mut paging = call.paging()?;
    if let Some(since) = filter.since.filter(|_| paging.cursor.is_none() && !filter.newest_first) {
        paging = Paging::after(
            Some(keys::position_order(since.timestamp_micros().max(0) as u64, "")),
            paging.limit,
        );
    }
    let page = call
        .pipeline
        .deliveries
        .list(&endpoints, filter.status, filter.newest_first, &paging)
        .await?;
    Ok(page.filter_map(|delivery| {
        let in_time = filter.since.is_none_or(|since| delivery.queued_at() >= since);
        in_time.then(|| DeliveryView::new(delivery, &config))
    }))
}

async fn get(call: Call) -> Result<Shown<DeliveryView>> {
    Ok(call.view(call.pipeline.deliveries.get(call.param("id")?).await?.record).await?.into())
}

async fn payload(call: Call) -> Result<Shown<serde_json::Value>> {
    let pipeline = &call.pipeline;
    let delivery = pipeline.deliveries.get(call.param("id")?).await?;
    let endpoint = pipeline.endpoints.get(delivery.lane.endpoint_id).await?;
    let (document, links) =
        (pipeline.events.document(delivery.event.id).await?, call.links().await?);
    let body = pipeline.renderer.payload(&endpoint, &delivery, &document, &links).await?;
    let json: &RawValue =
        serde_json::from_slice(&body).map_err(|error| Error::unreadable("the payload", error))?;
    Ok(Shown::borrowing(&json))
}

async fn replay(call: Call) -> Result<Shown<DeliveryView, 202>> {
    Ok(call.view(call.pipeline.replays.replay(call.param("id")?).await?).await?.into())
}

async fn retry(call: Call) -> Result<Shown<DeliveryView, 202>> {
    Ok(call.view(call.pipeline.replays.retry_now(call.param("id")?).await?).await?.into())
}

async fn discard(call: Call) -> Result<Shown<DeliveryView>> {
    Ok(call.view(call.pipeline.replays.discard(call.param("id")?).await?).await?.into())
}
