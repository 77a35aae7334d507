//! A delivery and its attempts as the API shows them.

use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::event::EventType;
use threadpost_formats::ids::{DeliveryId, EndpointId, EventId, ThreadId};

use crate::configuration::Endpoint;
use crate::deliveries::{Attempt, AttemptOutcome, Delivery, DeliveryState, DeliveryStatus, Wait};
use crate::threads::Summary;

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Delivery")]
#[non_exhaustive]
pub struct DeliveryView {
    pub id: DeliveryId,
    pub webhook_id: EndpointId,
    pub event_id: EventId,
    pub event_type: EventType,
    pub thread_id: ThreadId,
    pub status: DeliveryStatus,
    /// Counts from 1, and rises with each replay.
    pub round: u32,
    /// The attempts of this round, not counting probes.
    pub attempt_count: u32,
    /// When its event was accepted. A thread's deliveries are sent in this order.
    pub accepted_at: DateTime<Utc>,
    /// When this round began, which is later than `accepted_at` after a replay.
    pub queued_at: DateTime<Utc>,
    /// The earliest time of the next attempt, which also waits for the thread's earlier deliveries.
    pub next_attempt_at: Option<DateTime<Utc>>,
    pub last_error: Option<String>,
    /// The latest 30, oldest first.
    pub attempts: Vec<AttemptView>,
    /// A summary of the delivery's event, or `null` once the event is past its retention.
    #[serde(default)]
    pub summary: Option<Summary>,
    /// What a pending delivery is waiting for. Shown when you get a single delivery or a message's
    /// trace, but not in lists.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub waits_for: Option<Wait>,
}

/// An attempt with neither `status` nor `error` is in flight, or its worker died.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Attempt")]
#[non_exhaustive]
pub struct AttemptView {
    pub started_at: DateTime<Utc>,
    pub round: u32,
    pub probe: bool,
    #[serde(flatten)]
    pub outcome: AttemptOutcome,
}

impl DeliveryView {
    pub(crate) fn new(
        delivery: Delivery,
        summary: Option<Summary>,
        endpoint: Option<&Endpoint>,
    ) -> Self {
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
            summary,
            waits_for: None,
        }
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct DeliveryFilter {
    pub webhook_id: Option<EndpointId>,
    pub status: Option<DeliveryStatus>,
    /// Only deliveries that were queued at or after this time.
    pub since: Option<DateTime<Utc>>,
    #[serde(default)]
    pub newest_first: bool,
}
