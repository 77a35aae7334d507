//! The route that sums the stack up.

use std::collections::BTreeMap;

use aide::axum::routing::get_with;
use futures::future::try_join3;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::configuration::Endpoint;
use crate::http_api::access::Admin;
use crate::http_api::operation::{Routes, op};
use crate::http_api::params::QueryParams;
use crate::http_api::response::{JsonResult, json};
use crate::http_api::services::{Api, Services};
use crate::http_api::types::{StackStatus, WebhookStatus};
use crate::support::Result;

/// With more endpoints than this, the status leaves out healthy endpoints that have no backlog.
const MAX_SHOWN_IDLE: usize = 20;

pub(super) fn routes() -> Routes {
    let summary = "Count recent mail, and get the endpoints' health and backlogs";
    Routes::new().api_route("/status", get_with(status, op("getStatus", summary)))
}

#[derive(Deserialize, JsonSchema)]
struct StatusQuery {
    /// With over 20 endpoints, healthy endpoints that have no backlog are left out. Set this to
    /// list them too.
    #[serde(default)]
    all: bool,
}

async fn status(
    _: Admin,
    api: Api,
    QueryParams(query): QueryParams<StatusQuery>,
) -> JsonResult<StackStatus> {
    let (received, backlogs, (webhook_count, others)) =
        try_join3(api.mail_counter.recent(), api.backlogs.all(), to_show(&api, query.all)).await?;
    let others = others.into_iter().map(|endpoint| (endpoint, Default::default()));
    let by_age: BTreeMap<_, _> = others
        .chain(backlogs.into_values())
        .map(|(endpoint, backlog)| (endpoint.sort_key(), WebhookStatus::new(endpoint, backlog)))
        .collect();
    json(StackStatus { received, webhooks: by_age.into_values().collect(), webhook_count })
}

/// How many endpoints there are, and those to show even if they have no backlog.
async fn to_show(api: &Services, all: bool) -> Result<(usize, Vec<Endpoint>)> {
    let count = api.endpoints.census().await?.count;
    if all || count <= MAX_SHOWN_IDLE {
        return Ok((count, api.endpoints.all_live().await?));
    }
    Ok((count, api.endpoints.troubled().await?.into_iter().filter(Endpoint::is_live).collect()))
}
