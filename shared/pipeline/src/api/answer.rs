//! What a handler gives back. Each type knows its status and its schema.

use axum::http::StatusCode;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_DISPOSITION, CONTENT_SECURITY_POLICY, CONTENT_TYPE, LOCATION,
    X_CONTENT_TYPE_OPTIONS,
};
use axum::response::{IntoResponse, Response};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;

use crate::events::DownloadResponse;
use crate::store::Page;

pub(super) trait Answer {
    const STATUS: u16;
    const PAGED: bool = false;

    fn respond(self) -> Response;
    fn describe(generator: &mut SchemaGenerator) -> Option<Schema>;
}

/// JSON in the shape of `T`. It is written at once, so `T` may borrow from the handler.
pub(super) struct Shown<T, const STATUS: u16 = 200> {
    response: Response,
    shape: std::marker::PhantomData<fn() -> T>,
}

impl<T: Serialize, const STATUS: u16> From<T> for Shown<T, STATUS> {
    fn from(value: T) -> Self {
        Self::borrowing(&value)
    }
}

impl<T, const STATUS: u16> Shown<T, STATUS> {
    /// `value` is a `T` with a shorter lifetime.
    pub fn borrowing(value: &impl Serialize) -> Self {
        let status = StatusCode::from_u16(STATUS).expect("a handler's type names a real status");
        let response = (status, [(CACHE_CONTROL, "no-store")], axum::Json(value)).into_response();
        Self { response, shape: std::marker::PhantomData }
    }
}

impl<T: JsonSchema, const STATUS: u16> Answer for Shown<T, STATUS> {
    const STATUS: u16 = STATUS;

    fn respond(self) -> Response {
        self.response
    }

    fn describe(generator: &mut SchemaGenerator) -> Option<Schema> {
        Some(generator.subschema_for::<T>())
    }
}

impl<T: Serialize + JsonSchema> Answer for Page<T> {
    const STATUS: u16 = 200;
    const PAGED: bool = true;

    fn respond(self) -> Response {
        Shown::<Self>::from(self).response
    }

    fn describe(generator: &mut SchemaGenerator) -> Option<Schema> {
        Shown::<Self>::describe(generator)
    }
}

impl Answer for () {
    const STATUS: u16 = 204;

    fn respond(self) -> Response {
        StatusCode::NO_CONTENT.into_response()
    }

    fn describe(_: &mut SchemaGenerator) -> Option<Schema> {
        None
    }
}

impl Answer for DownloadResponse {
    const STATUS: u16 = 302;

    /// A download is the sender's bytes, and must never run as a page of this origin.
    fn respond(self) -> Response {
        let never_a_page = [
            (CACHE_CONTROL, "no-store"),
            (CONTENT_TYPE, "application/octet-stream"),
            (X_CONTENT_TYPE_OPTIONS, "nosniff"),
            (CONTENT_SECURITY_POLICY, "sandbox"),
        ];
        match self {
            Self::Redirect(url) => {
                (StatusCode::FOUND, never_a_page, [(LOCATION, url)]).into_response()
            }
            Self::Bytes { disposition, bytes } => {
                (never_a_page, [(CONTENT_DISPOSITION, disposition)], bytes).into_response()
            }
        }
    }

    fn describe(_: &mut SchemaGenerator) -> Option<Schema> {
        None
    }
}
