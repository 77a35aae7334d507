//! What a handler gives back. Each type knows its status and its schema.

use std::marker::PhantomData;

use aide::generate::GenContext;
use aide::openapi::Operation;
use aide::{OperationOutput, openapi};
use axum::http::header::{
    CACHE_CONTROL, CONTENT_DISPOSITION, CONTENT_SECURITY_POLICY, CONTENT_TYPE, LOCATION,
    X_CONTENT_TYPE_OPTIONS,
};
use axum::http::{HeaderName, StatusCode};
use axum::response::{IntoResponse, Response};
use schemars::{JsonSchema, Schema};
use serde::Serialize;
use threadpost_formats::{Payload, replace_nul};

use super::problem::Problem;
use super::schema::media_type;
use crate::events::DownloadResponse;
use crate::support::Result;

pub(crate) type JsonResult<T, const STATUS: u16 = 200> = Result<JsonResponse<T, STATUS>, Problem>;

const NEVER_A_PAGE: [(HeaderName, &str); 3] = [
    (CACHE_CONTROL, "no-store"),
    (X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (CONTENT_SECURITY_POLICY, "sandbox"),
];

type DocumentedResponses = Vec<(Option<openapi::StatusCode>, openapi::Response)>;

/// A JSON body that is already serialized. `T` only gives its schema to the description.
pub(crate) struct JsonResponse<T, const STATUS: u16> {
    response: Response,
    shape: PhantomData<fn() -> T>,
}

pub(crate) struct NoContent;

/// A webhook's body, under the content type of its format.
pub(crate) struct PayloadResponse(pub Payload);

pub(crate) fn json<T: Serialize, const STATUS: u16>(value: T) -> JsonResult<T, STATUS> {
    borrowed_json(&value)
}

/// For a `value` that borrows from the handler, whose type the signature cannot name. The caller
/// must see that it has the shape of `T`.
pub(crate) fn borrowed_json<T, const STATUS: u16>(value: &impl Serialize) -> JsonResult<T, STATUS> {
    let status = StatusCode::from_u16(STATUS).expect("a handler's type names a real status");
    let mut body = serde_json::to_vec(value).expect("answers have only text keys");
    replace_nul(&mut body);
    let headers = [(CACHE_CONTROL, "no-store"), (CONTENT_TYPE, "application/json")];
    let response = (status, headers, body).into_response();
    Ok(JsonResponse { response, shape: PhantomData })
}

impl<T, const STATUS: u16> IntoResponse for JsonResponse<T, STATUS> {
    fn into_response(self) -> Response {
        self.response
    }
}

impl IntoResponse for NoContent {
    fn into_response(self) -> Response {
        StatusCode::NO_CONTENT.into_response()
    }
}

impl IntoResponse for PayloadResponse {
    /// The body may be the sender's own bytes, and must never run as a page of this origin.
    fn into_response(self) -> Response {
        let Payload { content_type, body, .. } = self.0;
        (NEVER_A_PAGE, [(CONTENT_TYPE, content_type)], body).into_response()
    }
}

impl IntoResponse for DownloadResponse {
    /// A download is the sender's bytes, and must never run as a page of this origin.
    fn into_response(self) -> Response {
        let never_a_page = (NEVER_A_PAGE, [(CONTENT_TYPE, "application/octet-stream")]);
        match self {
            Self::Redirect(url) => {
                (StatusCode::FOUND, never_a_page, [(LOCATION, url)]).into_response()
            }
            Self::Bytes { disposition, bytes } => {
                (never_a_page, [(CONTENT_DISPOSITION, disposition)], bytes).into_response()
            }
        }
    }
}

fn described(status: u16, description: &str, body: Option<(&str, Schema)>) -> DocumentedResponses {
    let content =
        body.into_iter().map(|(name, schema)| (name.into(), media_type(schema))).collect();
    let response =
        openapi::Response { description: description.into(), content, ..Default::default() };
    vec![(Some(openapi::StatusCode::Code(status)), response)]
}

impl<T: JsonSchema, const STATUS: u16> OperationOutput for JsonResponse<T, STATUS> {
    type Inner = T;

    fn inferred_responses(context: &mut GenContext, _: &mut Operation) -> DocumentedResponses {
        described(
            STATUS,
            "Success.",
            Some(("application/json", context.schema.subschema_for::<T>())),
        )
    }
}

impl OperationOutput for NoContent {
    type Inner = ();

    fn inferred_responses(_: &mut GenContext, _: &mut Operation) -> DocumentedResponses {
        described(204, "Success.", None)
    }
}

impl OperationOutput for DownloadResponse {
    type Inner = ();

    fn inferred_responses(_: &mut GenContext, _: &mut Operation) -> DocumentedResponses {
        let bytes = Some(("application/octet-stream", Schema::default()));
        let redirect = described(302, "A stack redirects to the bytes in S3.", None);
        [
            described(
                200,
                "The bytes, from `threadpost dev` or where a client follows no redirect.",
                bytes,
            ),
            redirect,
        ]
        .concat()
    }
}

impl OperationOutput for PayloadResponse {
    type Inner = ();

    fn inferred_responses(_: &mut GenContext, _: &mut Operation) -> DocumentedResponses {
        let types = ["application/json", "message/rfc822", "multipart/form-data"];
        let mut all =
            described(200, "The body, in the content type of the endpoint's format.", None);
        all[0].1.content.extend(types.map(|name| (name.into(), media_type(Schema::default()))));
        all
    }
}
