//! Routes under `/webhooks`.

use aide::axum::routing::{delete_with, get_with, patch_with, post_with};
use threadpost_formats::ids::EndpointId;

use crate::configuration::{
    Comparison, Differences, Endpoint, EndpointChanges, Registration, Rotated, Rotation,
};
use crate::deliveries::{AttemptOutcome, Backlog};
use crate::http_api::access::Admin;
use crate::http_api::body::JsonBody;
use crate::http_api::operation::{Routes, op};
use crate::http_api::params::{Id, QueryParams, RequestUrl};
use crate::http_api::problem::Problem;
use crate::http_api::response::{JsonResult, NoContent, json};
use crate::http_api::services::Api;
use crate::http_api::types::{NewWebhook, Webhook, WebhookFilter};
use crate::store::{Page, Paging};
use crate::support::{Error, Result};

pub(super) fn routes() -> Routes {
    Routes::new()
        .api_route("/webhooks", post_with(create, op("createWebhook", "Register an endpoint")))
        .api_route("/webhooks", get_with(list, op("listWebhooks", "List the endpoints")))
        .api_route(
            "/webhooks/{id}",
            get_with(get, op("getWebhook", "Get an endpoint and its health")),
        )
        .api_route("/webhooks/{id}", patch_with(change, op("updateWebhook", "Change an endpoint")))
        .api_route(
            "/webhooks/{id}",
            delete_with(
                delete,
                op("deleteWebhook", "Delete an endpoint, and discard its undelivered events"),
            ),
        )
        .api_route(
            "/webhooks/{id}/enable",
            post_with(enable, op("enableWebhook", "Enable an endpoint, and send its held events")),
        )
        .api_route(
            "/webhooks/{id}/disable",
            post_with(disable, op("disableWebhook", "Disable an endpoint, and hold its events")),
        )
        .api_route(
            "/webhooks/{id}/rotate",
            post_with(rotate, op("rotateSecret", "Give an endpoint a new secret")),
        )
        .api_route(
            "/webhooks/{id}/compare",
            post_with(
                compare,
                op("compareSecrets", "Check whether the given secrets are an endpoint's own"),
            ),
        )
        .api_route(
            "/webhooks/{id}/backlog",
            get_with(
                backlog,
                op("getBacklog", "Count an endpoint's pending, held and dead deliveries"),
            ),
        )
        .api_route(
            "/webhooks/{id}/test",
            post_with(test, op("testWebhook", "Send a sample event to an endpoint")),
        )
}

async fn create(
    _: Admin,
    api: Api,
    JsonBody(new): JsonBody<Registration>,
) -> JsonResult<NewWebhook, 201> {
    json(api.webhooks.register(new).await?.into())
}

async fn list(
    _: Admin,
    api: Api,
    QueryParams(filter): QueryParams<WebhookFilter>,
    QueryParams(paging): QueryParams<Paging>,
) -> JsonResult<Page<Webhook>> {
    if filter.id.len() > Paging::MAX_LIMIT {
        return Err(Error::invalid(format!("`id` may repeat {} times", Paging::MAX_LIMIT)).into());
    }
    let page = if !filter.id.is_empty() {
        let found = api.endpoints.find_all(filter.id).await?;
        paging.page_of(found.into_values().collect(), Endpoint::sort_key)?
    } else if filter.unhealthy {
        api.endpoints.list_troubled(&paging).await?
    } else {
        api.endpoints.list(&paging).await?
    };
    let is_wanted = |one: &Endpoint| one.is_live() && (!filter.unhealthy || one.is_troubled());
    json(page.filter_map(|endpoint| is_wanted(&endpoint).then(|| endpoint.into())))
}

async fn get(_: Admin, api: Api, Id(id): Id<EndpointId>) -> JsonResult<Webhook> {
    json(api.endpoints.get(id).await?.into())
}

async fn change(
    _: Admin,
    api: Api,
    Id(id): Id<EndpointId>,
    JsonBody(changes): JsonBody<EndpointChanges, false>,
) -> JsonResult<Webhook> {
    json(api.webhooks.change(id, changes).await?.into())
}

async fn delete(_: Admin, api: Api, Id(id): Id<EndpointId>) -> Result<NoContent, Problem> {
    api.endpoints.delete(id).await?;
    Ok(NoContent)
}

async fn enable(_: Admin, api: Api, Id(id): Id<EndpointId>) -> JsonResult<Webhook> {
    json(api.health.enable(id).await?.into())
}

async fn disable(_: Admin, api: Api, Id(id): Id<EndpointId>) -> JsonResult<Webhook> {
    json(api.endpoints.disable(id).await?.into())
}

async fn rotate(
    _: Admin,
    api: Api,
    Id(id): Id<EndpointId>,
    JsonBody(rotation): JsonBody<Rotation, false>,
) -> JsonResult<Rotated> {
    json(api.webhooks.rotate_secret(id, rotation).await?)
}

async fn compare(
    _: Admin,
    api: Api,
    Id(id): Id<EndpointId>,
    JsonBody(given): JsonBody<Comparison, false>,
) -> JsonResult<Differences> {
    json(api.webhook_secrets.compare(id, given).await?)
}

async fn backlog(_: Admin, api: Api, Id(id): Id<EndpointId>) -> JsonResult<Backlog> {
    json(api.backlogs.of(&api.endpoints.get(id).await?).await?)
}

async fn test(
    _: Admin,
    api: Api,
    Id(id): Id<EndpointId>,
    url: RequestUrl,
) -> JsonResult<AttemptOutcome> {
    let endpoint = api.endpoints.get(id).await?;
    json(api.samples.post(&endpoint, &api.link_signer.links(url.0).await?).await?)
}
