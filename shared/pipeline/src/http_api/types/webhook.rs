//! A webhook as the API shows it. Its requests are in `configuration::webhook`.

use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::event::EventType;
use threadpost_formats::ids::{EndpointId, InboxId};
use threadpost_formats::{Secret, WireFormat};
use url::Url;

use crate::configuration::{
    DisabledBy, Endpoint, EndpointKind, HealthStatus, PostRate, Registered, Rule,
};

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Webhook {
    pub id: EndpointId,
    /// Without any `user:password@`.
    pub url: Url,
    /// Whether the URL was given with credentials, which are sent as Basic authentication.
    pub basic_auth: bool,
    pub format: WireFormat,
    pub events: Vec<EventType>,
    pub inbox_ids: Option<Vec<InboxId>>,
    pub r#match: Option<Rule>,
    /// The names of its extra headers. Their values are secret, and never shown.
    pub header_names: Vec<String>,
    pub verify: bool,
    pub auto_resume: bool,
    #[serde(default)]
    pub urlencoded: bool,
    /// The endpoint's own retry schedule, or `null` if it uses the stack's schedule.
    pub retry_schedule: Option<String>,
    pub rate_limit: Option<PostRate>,
    pub status: HealthStatus,
    pub consecutive_failures: u32,
    pub disabled_by: Option<DisabledBy>,
    /// For a mail address: the bounce or the complaint that disabled it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub disabled_reason: Option<String>,
    pub disabled_at: Option<DateTime<Utc>>,
    pub created_at: DateTime<Utc>,
}

impl Webhook {
    /// Whether the URL is a web server's, and not that of a queue, a mail address or a bucket.
    pub fn is_web_url(url: &str) -> bool {
        Url::parse(url.trim()).ok().is_none_or(|url| EndpointKind::of(&url) == EndpointKind::Http)
    }
}

impl From<Endpoint> for Webhook {
    fn from(endpoint: Endpoint) -> Self {
        let health = &endpoint.health;
        Self {
            status: health.status(),
            consecutive_failures: health.consecutive_failures,
            disabled_by: health.disabled_by(),
            disabled_at: health.disabled.as_ref().map(|disabled| disabled.at),
            disabled_reason: health.disabled.as_ref().and_then(|disabled| disabled.reason.clone()),
            id: endpoint.id,
            url: endpoint.url,
            basic_auth: endpoint.basic_auth,
            format: endpoint.format,
            events: endpoint.events,
            inbox_ids: endpoint.inbox_ids,
            r#match: endpoint.rule,
            header_names: endpoint.header_names,
            verify: endpoint.answers_challenge,
            auto_resume: endpoint.auto_resume,
            urlencoded: endpoint.urlencoded,
            retry_schedule: endpoint.retry_schedule,
            rate_limit: endpoint.rate_limit,
            created_at: endpoint.created_at,
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct NewWebhook {
    #[serde(flatten)]
    pub webhook: Webhook,
    /// The signing secret, which no later answer shows.
    pub secret: Secret,
    pub key_id: String,
}

impl From<Registered> for NewWebhook {
    fn from(Registered { endpoint, secret, key_id }: Registered) -> Self {
        Self { webhook: endpoint.into(), secret, key_id }
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct WebhookFilter {
    /// Lists only the endpoints with these ids. Repeat the parameter for each id.
    #[serde(default)]
    pub id: Vec<EndpointId>,
    /// Only those in `warning` or `disabled`.
    #[serde(default)]
    pub unhealthy: bool,
}
