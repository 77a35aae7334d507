//! Routes about the stack itself.

use aide::axum::routing::get_with;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::http_api::access::Admin;
use crate::http_api::operation::{Routes, op};
use crate::http_api::params::QueryParams;
use crate::http_api::response::{JsonResult, json};
use crate::http_api::services::Api;
use crate::http_api::types::{RecentMail, StackSettings};
use crate::support::Error;

pub(super) fn routes() -> Routes {
    Routes::new()
        .api_route("/health", get_with(health, op("getHealth", "Check that the API is up")))
        .api_route("/settings", get_with(settings, op("getSettings", "Get the stack's settings")))
        .api_route(
            "/recent-mail",
            get_with(recent_mail, op("countRecentMail", "Count the mail of the last hour and day")),
        )
        .api_route(
            "/webhook/public-key",
            get_with(
                public_key,
                op("getPublicKey", "Get the public key of the mailchannels format"),
            ),
        )
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Health")]
struct ServiceHealth {
    status: &'static str,
    version: &'static str,
}

async fn health() -> JsonResult<ServiceHealth> {
    json(ServiceHealth { status: "ok", version: env!("CARGO_PKG_VERSION") })
}

async fn settings(_: Admin, api: Api) -> JsonResult<StackSettings> {
    json(api.settings.clone())
}

async fn recent_mail(_: Admin, api: Api) -> JsonResult<RecentMail> {
    json(api.mail_counter.recent().await?)
}

#[derive(Deserialize, JsonSchema)]
struct KeyQuery {
    /// A signature's `keyid`. By default, the key in use.
    id: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct PublicKey {
    id: String,
    /// Ed25519, as SPKI PEM.
    key: String,
}

async fn public_key(api: Api, QueryParams(query): QueryParams<KeyQuery>) -> JsonResult<PublicKey> {
    let keyring = match &query.id {
        Some(version) => api.key_source.keyring_with(version).await,
        None => api.key_source.keyring().await,
    };
    let keyring = keyring.map_err(Error::from)?;
    let key = match &query.id {
        Some(id) => {
            keyring.signing_key_named(id).ok_or_else(|| Error::NotFound(format!("key {id}")))?
        }
        None => keyring.signing_key(),
    };
    json(PublicKey { id: key.id().to_owned(), key: key.public_pem() })
}
