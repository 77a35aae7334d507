//! Routes under `/keys`. They see only consumer keys, so an admin key cannot make another.

use aide::axum::routing::{delete_with, get_with, post_with};

use crate::configuration::{CreatedKey, KeyView, NewKey, Role};
use crate::http_api::access::Admin;
use crate::http_api::body::JsonBody;
use crate::http_api::operation::{Routes, op};
use crate::http_api::params::{Id, QueryParams};
use crate::http_api::problem::Problem;
use crate::http_api::response::{JsonResult, NoContent, json};
use crate::http_api::services::Api;
use crate::store::{Page, Paging};

pub(super) fn routes() -> Routes {
    Routes::new()
        .api_route("/keys", post_with(create, op("createKey", "Make a consumer key")))
        .api_route("/keys", get_with(list, op("listKeys", "List consumer keys, the oldest first")))
        .api_route("/keys/{id}", delete_with(revoke, op("deleteKey", "Revoke a consumer key")))
}

async fn create(
    _: Admin,
    api: Api,
    JsonBody(new): JsonBody<NewKey>,
) -> JsonResult<CreatedKey, 201> {
    json(api.api_keys.create_consumer(new).await?)
}

async fn list(
    _: Admin,
    api: Api,
    QueryParams(paging): QueryParams<Paging>,
) -> JsonResult<Page<KeyView>> {
    json(api.api_keys.list(&[Role::Consumer], &paging).await?)
}

async fn revoke(_: Admin, api: Api, Id(id): Id<String>) -> Result<NoContent, Problem> {
    api.api_keys.revoke(&id, &[Role::Consumer]).await?;
    Ok(NoContent)
}
