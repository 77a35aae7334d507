//! A request as a handler gets it: authorized, with its query and body read.

use std::collections::HashMap;
use std::ops::Deref;
use std::str::FromStr;
use std::sync::Arc;

use axum::RequestPartsExt;
use axum::extract::{Path, Request};
use axum::http::{HeaderMap, StatusCode};
use bytes::Bytes;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use threadpost_formats::ids::InboxId;

use super::State;
use super::problem::Problem;
use crate::api_keys::{ApiKey, Role};
use crate::events::SignedLinks;
use crate::pipeline::Pipeline;
use crate::store::Paging;
use crate::{Error, Result};

const MAX_BODY_BYTES: usize = 4 * 1024 * 1024;
/// A client that is cut off while it sends never sees why, so this much is read first.
const MAX_DRAINED_BYTES: usize = 96 * 1024 * 1024;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    Open,
    /// Any key. The handler checks that it may read the inbox.
    Consumer,
    Admin,
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct NoQuery {}

pub(super) struct Call<Query = NoQuery, In = ()> {
    pub context: Context,
    pub query: Query,
    pub body: In,
}

pub(super) struct Context {
    pub pipeline: Arc<Pipeline>,
    key: Option<ApiKey>,
    params: HashMap<String, String>,
    query_text: String,
    headers: HeaderMap,
}

impl<Query, In> Deref for Call<Query, In> {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.context
    }
}

impl Context {
    /// A part of the path. One that cannot be an id names nothing.
    pub fn param<T: FromStr>(&self, name: &str) -> Result<T> {
        let text = self.params.get(name).map_or("", String::as_str);
        text.parse().map_err(|_| Error::NotFound(format!("such {name} as `{text}`")))
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        str::from_utf8(self.headers.get(name)?.as_bytes()).ok()
    }

    pub fn paging(&self) -> Result<Paging> {
        read_query(&self.query_text)
    }

    pub fn may_read(&self, inbox_id: InboxId) -> bool {
        self.key.as_ref().is_none_or(|key| key.may_read(inbox_id))
    }

    pub async fn links(&self) -> Result<SignedLinks> {
        let asked_at = self.header("host").map(|host| format!("https://{host}"));
        self.pipeline.link_signer.links(asked_at.as_deref(), self.pipeline.now()).await
    }
}

pub(super) trait Body: Sized + Send {
    fn read(bytes: Bytes) -> Result<Self>;

    /// Its media type and schema.
    fn describe(generator: &mut SchemaGenerator) -> Option<(&'static str, Schema)>;
}

impl Body for () {
    fn read(_: Bytes) -> Result<()> {
        Ok(())
    }

    fn describe(_: &mut SchemaGenerator) -> Option<(&'static str, Schema)> {
        None
    }
}

impl Body for Bytes {
    fn read(bytes: Bytes) -> Result<Self> {
        if bytes.is_empty() { Err(Error::invalid("the body is empty")) } else { Ok(bytes) }
    }

    fn describe(_: &mut SchemaGenerator) -> Option<(&'static str, Schema)> {
        Some(("*/*", Schema::default()))
    }
}

pub(super) struct Json<T>(pub T);

impl<T: DeserializeOwned + JsonSchema + Send> Body for Json<T> {
    fn read(bytes: Bytes) -> Result<Self> {
        let json = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes).trim_ascii();
        let mut reader =
            serde_json::Deserializer::from_slice(if json.is_empty() { b"{}" } else { json });
        let value = serde_path_to_error::deserialize(&mut reader)
            .map_err(|error| at_path("the body", error))?;
        reader.end().map_err(|error| Error::invalid(format!("the body: {error}")))?;
        Ok(Self(value))
    }

    fn describe(generator: &mut SchemaGenerator) -> Option<(&'static str, Schema)> {
        Some(("application/json", generator.subschema_for::<T>()))
    }
}

fn at_path(whole: &str, error: serde_path_to_error::Error<impl std::fmt::Display>) -> Error {
    Error::invalid(match error.path().to_string().as_str() {
        "." | "?" => format!("{whole}: {}", error.inner()),
        path => format!("`{path}`: {}", error.inner()),
    })
}

fn read_query<T: DeserializeOwned>(text: &str) -> Result<T> {
    let reader = serde_html_form::Deserializer::from_bytes(text.as_bytes());
    serde_path_to_error::deserialize(reader).map_err(|error| at_path("the query", error))
}

impl<Query: DeserializeOwned, In: Body> Call<Query, In> {
    pub async fn read(state: State, access: Access, request: Request) -> Result<Self, Problem> {
        let (mut parts, body) = request.into_parts();
        let key = match access {
            _ if state.trusted => None,
            Access::Open => None,
            _ => Some(authorize(&state.pipeline, access, &parts.headers).await?),
        };
        let bytes = axum::body::to_bytes(body, MAX_DRAINED_BYTES).await.ok();
        let bytes = bytes.filter(|bytes| bytes.len() <= MAX_BODY_BYTES).ok_or_else(|| {
            let why = "the body is over 4 MB; put larger mail in the S3 bucket, under inbound/";
            Problem::new(StatusCode::PAYLOAD_TOO_LARGE, why)
        })?;
        let Path(params) = parts.extract().await.map_err(Error::invalid)?;
        let query_text = parts.uri.query().unwrap_or_default().to_owned();
        let (query, body) = (read_query(&query_text)?, In::read(bytes)?);
        let context =
            Context { pipeline: state.pipeline, key, params, query_text, headers: parts.headers };
        Ok(Self { context, query, body })
    }
}

/// MailWebhook's clients send the key as `X-API-Key`.
async fn authorize(
    pipeline: &Pipeline,
    access: Access,
    headers: &HeaderMap,
) -> Result<ApiKey, Problem> {
    let header = |name| headers.get(name)?.to_str().ok();
    let bearer = header("authorization").and_then(|value| value.split_once(' '));
    let bearer = bearer.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
    let unauthorized = |why| Problem::new(StatusCode::UNAUTHORIZED, why);
    let secret = bearer.map(|(_, secret)| secret).or(header("x-api-key")).ok_or_else(|| {
        unauthorized("send `Authorization: Bearer KEY`; `threadpost keys create` makes a key")
    })?;
    let key = pipeline.api_keys.find(secret.trim()).await?;
    let key = key.ok_or_else(|| unauthorized("the API key is unknown, or was revoked"))?;
    if access == Access::Admin && key.role != Role::Admin {
        return Err(Error::Forbidden("this route needs an admin key".into()).into());
    }
    Ok(key)
}
