//! An API that is reached over HTTP, with a key.

use std::error::Error;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use axum::Router;
use axum::extract::Request;
use axum::http::header::AUTHORIZATION;
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde_json::json;
use threadpost_net::client_builder;
use threadpost_pipeline::address_filter::is_localhost;
use threadpost_pipeline::api::Client;
use url::{Host, Url};

pub const API_URL: &str = "THREADPOST_API_URL";
const API_KEY: &str = "THREADPOST_API_KEY";
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// Longer than the `api` function's own timeout.
const SILENCE_TIMEOUT: Duration = Duration::from_secs(70);

pub fn url_from_environment() -> Option<String> {
    variable(API_URL)
}

fn variable(name: &str) -> Option<String> {
    Some(std::env::var(name).ok()?.trim().to_owned()).filter(|value| !value.is_empty())
}

/// Gives the client, and the URL without its path.
pub fn client(url: &str) -> Result<(Client, String)> {
    let url = Url::parse(url).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url.with_context(|| format!("{API_URL} must be like http://127.0.0.1:8025"))?;
    ensure!(
        !url.path().starts_with("/console"),
        "{API_URL} must be the API's address, without /console"
    );
    ensure!(url.username().is_empty(), "{API_URL} must hold no user; the key goes in {API_KEY}");
    let key = variable(API_KEY).with_context(|| {
        format!(
            "{API_URL} is set, but {API_KEY} is not; `threadpost dev` and `keys create` print one"
        )
    })?;
    let mut bearer = HeaderValue::try_from(format!("Bearer {key}"))
        .with_context(|| format!("{API_KEY} has a character that no key has"))?;
    bearer.set_sensitive(true);

    let builder = client_builder()?
        .default_headers(HeaderMap::from_iter([(AUTHORIZATION, bearer)]))
        .connect_timeout(CONNECT_TIMEOUT)
        .read_timeout(SILENCE_TIMEOUT);
    let http = if is_on_this_machine(&url) { builder.no_proxy() } else { builder }.build()?;
    let origin = url.origin().ascii_serialization();
    let base = format!("{origin}{}", url.path().trim_end_matches('/'));
    let forward = async move |request| match forward(&http, &base, request).await {
        Ok(response) => response,
        Err(error) => unreachable(&base, &*error),
    };
    Ok((Client::through(Router::new().fallback(forward)), origin))
}

fn is_on_this_machine(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => is_localhost(name),
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

async fn forward(http: &reqwest::Client, base: &str, request: Request) -> Result<Response> {
    let (parts, body) = request.into_parts();
    let body = axum::body::to_bytes(body, usize::MAX).await?;
    let request = http.request(parts.method, format!("{base}{}", parts.uri));
    let answer = request.headers(parts.headers).body(body).send().await?;
    Ok((answer.status(), answer.bytes().await?).into_response())
}

/// The client takes this for an answer of the API, and shows its `detail`.
fn unreachable(base: &str, error: &(dyn Error + 'static)) -> Response {
    let cause =
        std::iter::successors(Some(error), |error| (*error).source()).last().unwrap_or(error);
    let detail = format!("cannot reach the API at {base}: {cause}");
    let problem = json!({ "type": "about:blank", "title": "", "status": 502, "detail": detail });
    (StatusCode::BAD_GATEWAY, problem.to_string()).into_response()
}
