//! Reading a request's body, with errors that name the cause.

use std::sync::Arc;

use aide::OperationInput;
use aide::generate::GenContext;
use aide::openapi::{Operation, RequestBody};
use aide::operation::set_body;
use axum::extract::{FromRequest, Request};
use axum::http::StatusCode;
use bytes::Bytes;
use schemars::{JsonSchema, json_schema};
use serde::de::DeserializeOwned;

use super::params::invalid_field;
use super::problem::Problem;
use super::schema::media_type;
use super::services::Services;
use crate::support::{Error, Result};

const MAX_BODY_BYTES: usize = 4 * 1024 * 1024;
/// A body that is too large is still read, up to this size: a client that is cut off while it
/// sends would never see the 413.
const MAX_DRAINED_BYTES: usize = 96 * 1024 * 1024;

/// An empty body reads as `{}`. `REQUIRED` is only for the description: set it to `false` if the
/// route accepts `{}`.
pub(crate) struct JsonBody<T, const REQUIRED: bool = true>(pub T);

/// The body as it was sent. An empty one is refused.
pub(crate) struct RawBody(pub Bytes);

async fn read(request: Request, api: &Services) -> Result<Bytes, Problem> {
    let limit = api.max_body_bytes.unwrap_or(MAX_BODY_BYTES);
    let is_mail = request.uri().path() == "/messages";
    let bytes = axum::body::to_bytes(request.into_body(), limit.max(MAX_DRAINED_BYTES)).await.ok();
    bytes.filter(|bytes| bytes.len() <= limit).ok_or_else(|| {
        let way_round = match api.max_body_bytes {
            Some(_) => ", which is the limit of a mail",
            None if is_mail => "; put larger mail in the S3 bucket, under inbound/",
            None => "; send a large file as a link, or through SES itself",
        };
        let why = format!("the body is over {} MB{way_round}", limit / (1024 * 1024));
        Problem::new(StatusCode::PAYLOAD_TOO_LARGE, why)
    })
}

impl FromRequest<Arc<Services>> for RawBody {
    type Rejection = Problem;

    async fn from_request(request: Request, api: &Arc<Services>) -> Result<Self, Problem> {
        let bytes = Some(read(request, api).await?).filter(|bytes| !bytes.is_empty());
        Ok(Self(bytes.ok_or_else(|| Error::invalid("the body is empty"))?))
    }
}

impl<T: DeserializeOwned, const R: bool> FromRequest<Arc<Services>> for JsonBody<T, R> {
    type Rejection = Problem;

    async fn from_request(request: Request, api: &Arc<Services>) -> Result<Self, Problem> {
        let bytes = read(request, api).await?;
        let mut reader = serde_json::Deserializer::from_slice(json_in(&bytes)?);
        let value = serde_path_to_error::deserialize(&mut reader)
            .map_err(|error| invalid_field("the body", error))?;
        reader.end().map_err(|error| Error::invalid(format!("the body: {error}")))?;
        Ok(Self(value))
    }
}

fn json_in(body: &[u8]) -> Result<&[u8]> {
    match body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body).trim_ascii() {
        [] => Ok(b"{}"),
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [0, _, ..] | [_, 0, ..] => {
            Err(Error::invalid("the body is in UTF-16; send JSON in UTF-8"))
        }
        json => Ok(json),
    }
}

impl OperationInput for RawBody {
    fn operation_input(context: &mut GenContext, operation: &mut Operation) {
        let schema = json_schema!({ "type": "string", "format": "binary", "minLength": 1 });
        let content = [("application/octet-stream".into(), media_type(schema))].into();
        set_body(context, operation, RequestBody { content, required: true, ..Default::default() });
    }
}

impl<T: JsonSchema, const REQUIRED: bool> OperationInput for JsonBody<T, REQUIRED> {
    fn operation_input(context: &mut GenContext, operation: &mut Operation) {
        let schema = context.schema.subschema_for::<T>();
        let content = [("application/json".into(), media_type(schema))].into();
        let body = RequestBody { content, required: REQUIRED, ..Default::default() };
        set_body(context, operation, body);
    }
}
