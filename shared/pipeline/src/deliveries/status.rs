//! A delivery's status, and what it waits for, as the API shows them.

use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::DeliveryId;

use super::delivery::{Delivery, DeliveryState};
use crate::configuration::Endpoint;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum DeliveryStatus {
    Pending,
    Held,
    Delivered,
    Dead,
    Discarded,
}

impl DeliveryStatus {
    /// `held` is not stored: it follows from the endpoint, so holding cannot race with enabling.
    pub(crate) fn of(state: DeliveryState, endpoint: Option<&Endpoint>) -> Self {
        match (state, endpoint) {
            (DeliveryState::Open, Some(endpoint)) if endpoint.health.is_disabled() => Self::Held,
            (DeliveryState::Open, _) => Self::Pending,
            (DeliveryState::Delivered, _) => Self::Delivered,
            (DeliveryState::Dead, _) => Self::Dead,
            (DeliveryState::Discarded, _) => Self::Discarded,
        }
    }
}

/// What a pending delivery waits for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "reason", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Wait {
    /// The one at the front of its thread.
    EarlierDelivery { delivery_id: DeliveryId },
    /// An attempt is in flight.
    Answer,
    /// Its turn under its endpoint's `rate_limit`.
    RateLimit,
    /// The time of its next attempt.
    Schedule,
    /// It is due, and the delivery function has yet to take it.
    Queue,
}

impl Wait {
    /// `head` is the delivery at the head of its lane.
    pub(crate) fn of(
        delivery: &Delivery,
        head: Option<DeliveryId>,
        is_on_waiting_list: bool,
        now: DateTime<Utc>,
    ) -> Self {
        match head.filter(|head| *head != delivery.id) {
            Some(delivery_id) => Self::EarlierDelivery { delivery_id },
            None if delivery.is_leased(now) => Self::Answer,
            None if delivery.has_turn => Self::RateLimit,
            None if now < delivery.next_attempt_at => Self::Schedule,
            None if is_on_waiting_list => Self::RateLimit,
            None => Self::Queue,
        }
    }
}
