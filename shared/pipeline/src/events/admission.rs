//! The gate's decision on a mail, which is stored with its event.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::configuration::RateLimit;

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Admission {
    /// The sender rule that the mail satisfied.
    pub rule_index: Option<usize>,
    pub rate_limit: Option<RateLimit>,
    pub rejection: Option<Rejection>,
    /// The policy asks that the sender be told of the rejection.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub wants_bounce: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Rejection {
    pub outcome: AuditOutcome,
    pub reason: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum AuditOutcome {
    /// Passed the gate. Its deliveries tell the rest.
    Delivered,
    RejectedAtVerification,
    RejectedAtPolicy,
    RejectedAtContentGuard,
    RateLimited,
}
