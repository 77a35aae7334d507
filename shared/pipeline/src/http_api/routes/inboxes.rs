//! Routes under `/inboxes`.

use aide::axum::routing::{delete_with, get_with, patch_with, post_with};

use crate::configuration::{Inbox, InboxChanges, InboxFilter, NewInbox, SavedInbox};
use crate::http_api::access::Admin;
use crate::http_api::body::JsonBody;
use crate::http_api::operation::{Routes, op};
use crate::http_api::params::{Id, QueryParams};
use crate::http_api::problem::Problem;
use crate::http_api::response::{JsonResult, NoContent, json};
use crate::http_api::services::Api;
use crate::store::{Page, Paging};
use crate::support::Result;

pub(super) fn routes() -> Routes {
    Routes::new()
        .api_route("/inboxes", post_with(create, op("createInbox", "Create an inbox")))
        .api_route(
            "/inboxes",
            get_with(list, op("listInboxes", "List or look up inboxes, the catch-all first")),
        )
        .api_route("/inboxes/{id}", get_with(get, op("getInbox", "Get an inbox and its policy")))
        .api_route(
            "/inboxes/{id}",
            patch_with(change, op("updateInbox", "Change an inbox's name, addresses or policy")),
        )
        .api_route(
            "/inboxes/{id}",
            delete_with(
                delete,
                op("deleteInbox", "Delete an inbox; its later mail goes to the catch-all"),
            ),
        )
}

async fn create(
    _: Admin,
    api: Api,
    JsonBody(new): JsonBody<NewInbox>,
) -> JsonResult<SavedInbox, 201> {
    json(api.inboxes.create(new).await?)
}

async fn list(
    _: Admin,
    api: Api,
    QueryParams(filter): QueryParams<InboxFilter>,
    QueryParams(paging): QueryParams<Paging>,
) -> JsonResult<Page<Inbox>> {
    json(api.directory.list(&filter, &paging).await?)
}

async fn get(_: Admin, api: Api, Id(name): Id<String>) -> JsonResult<Inbox> {
    json(api.directory.find(&name).await?)
}

async fn change(
    _: Admin,
    api: Api,
    Id(name): Id<String>,
    JsonBody(changes): JsonBody<InboxChanges, false>,
) -> JsonResult<SavedInbox> {
    json(api.inboxes.change(api.directory.find(&name).await?.id, &changes).await?)
}

async fn delete(_: Admin, api: Api, Id(name): Id<String>) -> Result<NoContent, Problem> {
    api.inboxes.delete(api.directory.find(&name).await?.id).await?;
    Ok(NoContent)
}
