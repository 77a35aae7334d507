//! Errors, as pages that name the cause.

use std::sync::Arc;

use askama::Template;
use axum::Extension;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::middleware::Next;
use axum::response::{Html, IntoResponse, Response};
use threadpost_pipeline::api::Refusal;

use crate::layout::{Layout, Section};
use crate::wording::sentence;

const MAX_REJECTION_BYTES: usize = 4096;

pub type Result<T, E = PageError> = std::result::Result<T, E>;

#[derive(Debug, Clone)]
pub struct PageError {
    pub status: StatusCode,
    pub cause: String,
}

#[derive(Template)]
#[template(path = "error.html")]
struct ErrorPage<'a> {
    layout: Layout<'a>,
    title: &'a str,
    cause: String,
}

impl PageError {
    pub fn new(status: StatusCode, cause: impl Into<String>) -> Self {
        Self { status, cause: cause.into() }
    }

    pub fn page(self, stack_name: &str) -> Response {
        let page = ErrorPage {
            layout: Layout { stack_name, section: Section::None },
            title: self.status.canonical_reason().unwrap_or("Failed"),
            cause: sentence(&self.cause),
        };
        match page.render() {
            Ok(html) => (self.status, Html(html)).into_response(),
            Err(_) => (self.status, self.cause).into_response(),
        }
    }
}

pub fn render(page: impl Template) -> Result<Html<String>> {
    page.render().map(Html).map_err(|error| {
        PageError::new(StatusCode::INTERNAL_SERVER_ERROR, format!("the page failed: {error}"))
    })
}

/// What was asked for never existed, or was erased, or has expired.
pub fn is_not_found(refusal: &Refusal) -> bool {
    matches!(refusal.status, 404 | 410)
}

impl From<Refusal> for PageError {
    fn from(Refusal { status, detail }: Refusal) -> Self {
        Self::new(StatusCode::from_u16(status).unwrap_or(StatusCode::BAD_GATEWAY), detail)
    }
}

/// The page needs the stack's name, so the error travels in the response to [`render_errors`].
impl IntoResponse for PageError {
    fn into_response(self) -> Response {
        (self.status, Extension(self)).into_response()
    }
}

/// Gives a page to our failures, and to axum's own rejections, which are plain text or empty.
pub async fn render_errors(
    State(stack_name): State<Arc<str>>,
    request: Request,
    next: Next,
) -> Response {
    let asked = format!("this page does not take {} {}", request.method(), request.uri().path());
    let mut response = next.run(request).await;
    let status = response.status();
    if !status.is_client_error() && !status.is_server_error() {
        return response;
    }
    if let Some(failure) = response.extensions_mut().remove::<PageError>() {
        return failure.page(&stack_name);
    }
    let cause = match axum::body::to_bytes(response.into_body(), MAX_REJECTION_BYTES).await {
        Ok(text) if !text.is_empty() => String::from_utf8_lossy(&text).into_owned(),
        _ => asked,
    };
    PageError::new(status, cause).page(&stack_name)
}
