//! A delivery's status as the API shows it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::delivery::DeliveryState;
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
