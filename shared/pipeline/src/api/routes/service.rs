use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::api::answer::Shown;
use crate::api::call::Access::Open;
use crate::api::call::Call;
use crate::api::route::Route;
use crate::{Error, Result};

pub(super) fn routes() -> Vec<Route> {
    vec![
        Open.route("GET /health", health, "Say that the API answers"),
        Open.route("GET /webhook/public-key", public_key, "Get the key of the mailchannels format"),
    ]
}

#[derive(Serialize, JsonSchema)]
struct Health {
    status: &'static str,
    version: &'static str,
}

async fn health(_: Call) -> Result<Shown<Health>> {
    Ok(Health { status: "ok", version: env!("CARGO_PKG_VERSION") }.into())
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

async fn public_key(call: Call<KeyQuery>) -> Result<Shown<PublicKey>> {
    let keyring = call.pipeline.ports.keys.keyring().await?;
    let key = match &call.query.id {
        Some(id) => {
            keyring.signing_key_named(id).ok_or_else(|| Error::NotFound(format!("key {id}")))?
        }
        None => keyring.signing_key(),
    };
    Ok(PublicKey { id: key.id().to_owned(), key: key.public_pem() }.into())
}
