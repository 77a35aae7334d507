//! Reading a request's body, with errors that name the cause.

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
use crate::{Error, Result};

const MAX_BODY_BYTES: usize = 4 * 1024 * 1024;
/// A body that is too large is still read, up to this size: a client that is cut off while it
/// sends would never see the 413.
const MAX_DRAINED_BYTES: usize = 96 * 1024 * 1024;

/// An empty body reads as `{}`. `REQUIRED` is only for the description: set it to `false` if the
/// route accepts `{}`.
pub(crate) struct JsonBody<T, const REQUIRED: bool = true>(pub T);

/// The body as it was sent. An empty one is refused.
pub(crate) struct RawBody(pub Bytes);

async fn read(request: Request) -> Result<Bytes, Problem> {
    let bytes = axum::body::to_bytes(request.into_body(), MAX_DRAINED_BYTES).await.ok();
    bytes.filter(|bytes| bytes.len() <= MAX_BODY_BYTES).ok_or_else(|| {
        let why = "the body is over 4 MB; put larger mail in the S3 bucket, under inbound/";
        Problem::new(StatusCode::PAYLOAD_TOO_LARGE, why)
    })
}

impl<S: Send + Sync> FromRequest<S> for RawBody {
    type Rejection = Problem;

    async fn from_request(request: Request, _: &S) -> Result<Self, Problem> {
        let bytes = Some(read(request).await?).filter(|bytes| !bytes.is_empty());
        Ok(Self(bytes.ok_or_else(|| Error::invalid("the body is empty"))?))
    }
}

impl<S: Send + Sync, T: DeserializeOwned, const R: bool> FromRequest<S> for JsonBody<T, R> {
    type Rejection = Problem;

    async fn from_request(request: Request, _: &S) -> Result<Self, Problem> {
        let bytes = read(request).await?;
        let json = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes).trim_ascii();
        let mut reader =
            serde_json::Deserializer::from_slice(if json.is_empty() { b"{}" } else { json });
        let value = serde_path_to_error::deserialize(&mut reader)
            .map_err(|error| invalid_field("the body", error))?;
        reader.end().map_err(|error| Error::invalid(format!("the body: {error}")))?;
        Ok(Self(value))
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
