//! Errors as RFC 9457 problem details.

use axum::http::StatusCode;
use axum::http::header::{CONTENT_TYPE, WWW_AUTHENTICATE};
use axum::response::{IntoResponse, Response};
use schemars::JsonSchema;
use serde::Serialize;

use crate::Error;

#[derive(Debug, Serialize, JsonSchema)]
pub(super) struct Problem {
    r#type: &'static str,
    title: &'static str,
    status: u16,
    detail: String,
    #[serde(flatten)]
    #[schemars(skip)]
    vendor: Option<VendorFields>,
}

/// Under `/v1/`, the members in which the vendors' SDKs look for an error.
#[derive(Debug, Serialize)]
#[serde(untagged)]
enum VendorFields {
    Primitive { success: bool, error: PrimitiveError },
    Mailbuttons { error: String, errors: [String; 1] },
}

#[derive(Debug, Serialize)]
struct PrimitiveError {
    code: &'static str,
    message: String,
}

impl Problem {
    pub fn new(status: StatusCode, detail: impl ToString) -> Self {
        Self {
            r#type: "about:blank",
            title: status.canonical_reason().unwrap_or_default(),
            status: status.as_u16(),
            detail: detail.to_string(),
            vendor: None,
        }
    }

    /// AWS's own words name the account and its resources.
    pub fn for_outsiders(self) -> Self {
        let unavailable = self.status == StatusCode::SERVICE_UNAVAILABLE;
        let detail =
            if unavailable { "a call to AWS failed; try again".into() } else { self.detail };
        Self { detail, ..self }
    }

    pub fn for_route(self, path: &str) -> Self {
        let code = match self.status {
            400 | 413 => "validation_error",
            401 => "unauthorized",
            403 => "forbidden",
            404 | 410 => "not_found",
            409 => "conflict",
            _ => "internal_error",
        };
        let message = self.detail.clone();
        let vendor = if path.starts_with("/v1/emails/") {
            Some(VendorFields::Primitive {
                success: false,
                error: PrimitiveError { code, message },
            })
        } else if path.starts_with("/v1/mailboxes/") {
            Some(VendorFields::Mailbuttons { error: message.clone(), errors: [message] })
        } else {
            None
        };
        Self { vendor, ..self }
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::Invalid(_) => StatusCode::BAD_REQUEST,
            Error::Forbidden(_) => StatusCode::FORBIDDEN,
            Error::NotFound(_) => StatusCode::NOT_FOUND,
            Error::WrongState(_) => StatusCode::CONFLICT,
            Error::Gone(_) => StatusCode::GONE,
            Error::Unreadable { .. } => StatusCode::INTERNAL_SERVER_ERROR,
            Error::Contended | Error::Port(_) => StatusCode::SERVICE_UNAVAILABLE,
        };
        if status.is_server_error() {
            tracing::error!(%error, "a request failed");
        }
        Self::new(status, error)
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let status = StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let challenge =
            (status == StatusCode::UNAUTHORIZED).then_some([(WWW_AUTHENTICATE, "Bearer")]);
        (status, challenge, [(CONTENT_TYPE, "application/problem+json")], axum::Json(self))
            .into_response()
    }
}
