//! The stack as the API shows it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::WireFormat;
use threadpost_formats::ids::EndpointId;
use url::Url;

use crate::configuration::{Endpoint, HealthStatus};
use crate::deliveries::Backlog;
use crate::intake::RecentMail;

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct StackSettings {
    pub stack_name: String,
    /// The format that an endpoint gets if it is registered without one.
    pub default_format: WireFormat,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct StackStatus {
    pub received: RecentMail,
    /// The oldest first.
    pub webhooks: Vec<WebhookStatus>,
    /// The total number of endpoints, including any that `webhooks` leaves out.
    pub webhook_count: usize,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct WebhookStatus {
    pub id: EndpointId,
    pub url: Url,
    pub status: HealthStatus,
    pub consecutive_failures: u32,
    #[serde(flatten)]
    pub backlog: Backlog,
}

impl WebhookStatus {
    pub(crate) fn new(Endpoint { id, url, health, .. }: Endpoint, backlog: Backlog) -> Self {
        let (status, consecutive_failures) = (health.status(), health.consecutive_failures);
        Self { id, url, status, consecutive_failures, backlog }
    }
}
