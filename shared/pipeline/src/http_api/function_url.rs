//! Lambda answers a bare 502 for a body over its limit, so the API says what is wrong instead.

use axum::body::{Body, to_bytes};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};

use super::problem::Problem;

/// Lambda's 6 MB, less room for the headers.
const MAX_BYTES: usize = 6 * 1024 * 1024 - 16 * 1024;

/// The largest download that is served without a redirect. Lambda carries it in base64.
pub(crate) const MAX_DIRECT_BYTES: u64 = 4 * 1024 * 1024;

pub(crate) async fn limit_for_function_url(response: Response) -> Response {
    let (parts, body) = response.into_parts();
    // Lambda wraps the body in a JSON string, so each quote and backslash counts twice.
    let escapes = |body: &[u8]| body.iter().filter(|byte| matches!(byte, b'"' | b'\\')).count();
    match to_bytes(body, MAX_BYTES).await {
        Ok(body) if body.len() + escapes(&body) <= MAX_BYTES => {
            Response::from_parts(parts, Body::from(body))
        }
        _ => {
            let why = "the answer is over the 6 MB that a function URL carries; ask for a smaller \
                       `limit`, download the mail by its webhook's link, or use the CLI";
            Problem::new(StatusCode::UNPROCESSABLE_ENTITY, why).into_response()
        }
    }
}
