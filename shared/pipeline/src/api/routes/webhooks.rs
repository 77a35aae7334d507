use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::Serialize;
use threadpost_formats::event::EventType;
use threadpost_formats::ids::{EndpointId, InboxId};
use threadpost_formats::{Format, Secret};
use url::Url;

use crate::Result;
use crate::api::answer::Shown;
use crate::api::call::Access::Admin;
use crate::api::call::{Call, Json, NoQuery};
use crate::api::route::Route;
use crate::configuration::{
    DisabledBy, Endpoint, EndpointChanges, HealthStatus, Registered, Registration, Rotated,
    Rotation, Rule,
};
use crate::deliveries::AttemptOutcome;
use crate::store::Page;

pub(super) fn routes() -> Vec<Route> {
    vec![
        Admin.route("POST /webhooks", create, "Register a webhook"),
        Admin.route("GET /webhooks", list, "List webhooks"),
        Admin.route("GET /webhooks/{id}", get, "Get a webhook and its health"),
        Admin.route("PATCH /webhooks/{id}", change, "Change a webhook"),
        Admin.route("DELETE /webhooks/{id}", delete, "Delete it, discarding what it has not got"),
        Admin.route("POST /webhooks/{id}/enable", enable, "Enable it, and send what was held"),
        Admin.route("POST /webhooks/{id}/disable", disable, "Disable it, and hold its deliveries"),
        Admin.route("POST /webhooks/{id}/rotate", rotate, "Rotate its secret, with an overlap"),
        Admin.route("POST /webhooks/{id}/test", test, "Post a sample event to it"),
    ]
}

#[derive(Serialize, JsonSchema)]
struct Webhook {
    id: EndpointId,
    url: Url,
    format: Format,
    events: Vec<EventType>,
    inbox_ids: Option<Vec<InboxId>>,
    r#match: Option<Rule>,
    /// Their values are secrets.
    header_names: Vec<String>,
    verify: bool,
    auto_resume: bool,
    status: HealthStatus,
    consecutive_failures: u32,
    disabled_by: Option<DisabledBy>,
    disabled_at: Option<DateTime<Utc>>,
    created_at: DateTime<Utc>,
}

impl From<Endpoint> for Webhook {
    fn from(endpoint: Endpoint) -> Self {
        let health = &endpoint.health;
        Self {
            status: health.status(),
            consecutive_failures: health.consecutive_failures,
            disabled_by: health.disabled_by(),
            disabled_at: health.disabled.as_ref().map(|disabled| disabled.at),
            id: endpoint.id,
            url: endpoint.url,
            format: endpoint.format,
            events: endpoint.events,
            inbox_ids: endpoint.inbox_ids,
            r#match: endpoint.rule,
            header_names: endpoint.header_names,
            verify: endpoint.answers_challenge,
            auto_resume: endpoint.auto_resume,
            created_at: endpoint.created_at,
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub(in crate::api) struct NewWebhook {
    #[serde(flatten)]
    webhook: Webhook,
    /// Shown only here.
    secret: Secret,
    key_id: String,
}

impl From<Registered> for NewWebhook {
    fn from(Registered { endpoint, secret, key_id }: Registered) -> Self {
        Self { webhook: endpoint.into(), secret, key_id }
    }
}

async fn create(call: Call<NoQuery, Json<Registration>>) -> Result<Shown<NewWebhook, 201>> {
    Ok(NewWebhook::from(call.context.pipeline.webhooks.register(call.body.0).await?).into())
}

async fn list(call: Call) -> Result<Page<Webhook>> {
    let all =
        call.pipeline.config.load().await?.live_endpoints().cloned().map(Webhook::from).collect();
    call.paging()?.page_of(all, |one| format!("{}#{}", one.created_at.timestamp_micros(), one.id))
}

async fn get(call: Call) -> Result<Shown<Webhook>> {
    Ok(Webhook::from(call.pipeline.endpoints.get(call.param("id")?).await?).into())
}

async fn change(call: Call<NoQuery, Json<EndpointChanges>>) -> Result<Shown<Webhook>> {
    let Call { context, body, .. } = call;
    Ok(Webhook::from(context.pipeline.webhooks.change(context.param("id")?, body.0).await?).into())
}

async fn delete(call: Call) -> Result<()> {
    call.pipeline.endpoints.delete(call.param("id")?).await
}

async fn enable(call: Call) -> Result<Shown<Webhook>> {
    Ok(Webhook::from(call.pipeline.health.enable(call.param("id")?).await?).into())
}

async fn disable(call: Call) -> Result<Shown<Webhook>> {
    Ok(Webhook::from(call.pipeline.endpoints.disable(call.param("id")?).await?).into())
}

async fn rotate(call: Call<NoQuery, Json<Rotation>>) -> Result<Shown<Rotated>> {
    let Call { context, body, .. } = call;
    Ok(context.pipeline.webhooks.rotate_secret(context.param("id")?, body.0).await?.into())
}

async fn test(call: Call) -> Result<Shown<AttemptOutcome>> {
    let endpoint = call.pipeline.endpoints.get(call.param("id")?).await?;
    Ok(call.pipeline.samples.post(&endpoint, &call.links().await?).await?.into())
}
