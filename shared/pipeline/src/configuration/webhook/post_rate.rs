//! An endpoint's `rate_limit`.

use chrono::TimeDelta;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Number;

use crate::support::Result;

const SLOWEST: f64 = 0.01;
const FASTEST: f64 = 1000.0;

/// The most POSTs a second.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "Number")]
#[schemars(inline, extend("minimum" = SLOWEST, "maximum" = FASTEST))]
pub struct PostRate(Number);

impl PostRate {
    /// The time between two POSTs.
    pub(crate) fn interval(&self) -> TimeDelta {
        TimeDelta::microseconds((1e6 / self.0.as_f64().unwrap_or(SLOWEST)).ceil() as i64)
    }
}

impl TryFrom<Number> for PostRate {
    type Error = String;

    fn try_from(rate: Number) -> Result<Self, String> {
        match rate.as_f64().is_some_and(|rate| (SLOWEST..=FASTEST).contains(&rate)) {
            true => Ok(Self(rate)),
            false => Err(format!("it must be from {SLOWEST} to {FASTEST} POSTs a second")),
        }
    }
}
