//! Calls the API, as the CLI and the console do.

use axum::Router;
use axum::body::Body;
use bytes::Bytes;
use http::{Request, StatusCode};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use tower::ServiceExt;
use url::form_urlencoded::Serializer;

use super::problem::Problem;
use crate::intake::{KnownEnvelope, Submitted};
use crate::store::{Page, Paging};
use crate::support::Result;

#[derive(Clone)]
pub struct Client(Router);

/// An error that the API answered with.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{detail}")]
pub struct Refusal {
    pub status: u16,
    pub detail: String,
}

impl Refusal {
    /// Reads an answer of the API that is not a success.
    pub fn of(status: u16, body: &[u8]) -> Self {
        let name = || StatusCode::from_u16(status).map_or(status.to_string(), |it| it.to_string());
        let problem = serde_json::from_slice::<Problem>(body);
        Self { status, detail: problem.map_or_else(|_| name(), |problem| problem.detail) }
    }
}

/// A path with those of the parameters that have a value.
pub fn with_query(path: &str, parameters: &[(&str, Option<impl AsRef<str>>)]) -> String {
    let given = parameters.iter().filter_map(|(name, value)| Some((name, value.as_ref()?)));
    match Serializer::new(String::new()).extend_pairs(given).finish() {
        query if query.is_empty() => path.to_owned(),
        query => format!("{path}?{query}"),
    }
}

impl Client {
    /// For an API elsewhere: `router` passes each request on to it.
    pub fn through(router: Router) -> Self {
        Self(router)
    }

    /// The way back from [`Self::through`], for a caller that adds a layer.
    pub fn into_router(self) -> Router {
        self.0
    }

    /// Puts a raw mail in, once for each key.
    pub async fn submit(
        &self,
        mail: Bytes,
        envelope: &KnownEnvelope,
        idempotency_key: &str,
    ) -> Result<Submitted, Refusal> {
        self.post_mail(mail, envelope, idempotency_key, None).await
    }

    /// Whether [`Self::submit`] has put this mail in. This call submits nothing.
    pub async fn was_submitted(
        &self,
        mail: Bytes,
        envelope: &KnownEnvelope,
        idempotency_key: &str,
    ) -> Result<bool, Refusal> {
        match self.post_mail(mail, envelope, idempotency_key, Some("true")).await {
            Err(refusal) if refusal.status == 404 => Ok(false),
            found => found.map(|_| true),
        }
    }

    async fn post_mail(
        &self,
        mail: Bytes,
        envelope: &KnownEnvelope,
        idempotency_key: &str,
        repeat_only: Option<&str>,
    ) -> Result<Submitted, Refusal> {
        let mail_from = envelope.mail_from.as_deref();
        let mut query = vec![("mail_from", mail_from), ("repeat_only", repeat_only)];
        query.extend(envelope.rcpt_to.iter().flatten().map(|one| ("rcpt_to", Some(&**one))));
        let request = Request::post(with_query("/messages", &query));
        let request = request.header("idempotency-key", idempotency_key).body(Body::from(mail));
        let request = request.map_err(|error| bad_request("/messages", error))?;
        decode(&self.answer_to(request).await?)
    }

    pub async fn get(&self, path: &str) -> Result<Value, Refusal> {
        self.call("GET", path, Bytes::new()).await
    }

    pub async fn post(&self, path: &str, body: &Value) -> Result<Value, Refusal> {
        self.call("POST", path, body.to_string().into()).await
    }

    /// The items of every page of a list.
    pub async fn list(&self, path: &str) -> Result<Vec<Value>, Refusal> {
        self.read_all(path).await
    }

    /// The items of one page of the largest size, and the next page's cursor.
    pub async fn page(
        &self,
        path: &str,
        cursor: Option<&str>,
    ) -> Result<(Vec<Value>, Option<String>), Refusal> {
        let paging = Paging { cursor: cursor.map(String::from), limit: Some(Paging::MAX_LIMIT) };
        let page = self.read_page(path, &(), &paging).await?;
        Ok((page.items, page.next_cursor))
    }

    /// The untyped form of [`Self::send_bytes`]. An answer with no body is `null`.
    pub async fn call(&self, method: &str, path: &str, body: Bytes) -> Result<Value, Refusal> {
        self.send_bytes(method, path, body).await
    }

    /// Gets one of the [`types`](crate::api::types).
    pub async fn read<T: DeserializeOwned>(&self, path: &str) -> Result<T, Refusal> {
        self.send_bytes("GET", path, Bytes::new()).await
    }

    /// Gets one page of a list. `filter` is the route's query, or `()` for none.
    pub async fn read_page<T: DeserializeOwned>(
        &self,
        path: &str,
        filter: &impl Serialize,
        paging: &Paging,
    ) -> Result<Page<T>, Refusal> {
        let encode = |error| bad_request(path, error);
        let filter = serde_html_form::to_string(filter).map_err(encode)?;
        let paging = serde_html_form::to_string(paging).map_err(encode)?;
        let separator = if path.contains('?') { '&' } else { '?' };
        self.read(&format!("{path}{separator}{filter}&{paging}")).await
    }

    /// The items of every page of a list.
    pub async fn read_all<T: DeserializeOwned>(&self, path: &str) -> Result<Vec<T>, Refusal> {
        let mut paging = Paging { cursor: None, limit: Some(Paging::MAX_LIMIT) };
        let mut items = Vec::new();
        loop {
            let page = self.read_page(path, &(), &paging).await?;
            items.extend(page.items);
            paging.cursor = page.next_cursor;
            if paging.cursor.is_none() {
                return Ok(items);
            }
        }
    }

    /// Sends `body` as JSON. A route that takes none is given `()`, and one that answers with
    /// none gives `()`.
    pub async fn send<T: DeserializeOwned>(
        &self,
        method: &str,
        path: &str,
        body: &impl Serialize,
    ) -> Result<T, Refusal> {
        let body = serde_json::to_vec(body).map_err(|error| bad_request(path, error))?;
        self.send_bytes(method, path, body.into()).await
    }

    /// Posts `body` as JSON to a route that sends mail, which then sends once for each key.
    pub async fn send_once<T: DeserializeOwned>(
        &self,
        path: &str,
        body: &Value,
        idempotency_key: &str,
    ) -> Result<T, Refusal> {
        let request = Request::post(path).header("idempotency-key", idempotency_key);
        let request = request.body(Body::from(body.to_string()));
        decode(&self.answer_to(request.map_err(|error| bad_request(path, error))?).await?)
    }

    /// Gets an answer that may not be JSON.
    pub async fn read_bytes(&self, path: &str) -> Result<Bytes, Refusal> {
        self.exchange("GET", path, Bytes::new()).await
    }

    async fn exchange(&self, method: &str, path: &str, body: Bytes) -> Result<Bytes, Refusal> {
        let request = Request::builder().method(method).uri(path).body(Body::from(body));
        self.answer_to(request.map_err(|error| bad_request(path, error))?).await
    }

    async fn answer_to(&self, request: Request<Body>) -> Result<Bytes, Refusal> {
        let Ok(response) = self.0.clone().oneshot(request).await;
        let status = response.status();
        let bytes =
            axum::body::to_bytes(response.into_body(), usize::MAX).await.unwrap_or_default();
        if !status.is_success() {
            return Err(Refusal::of(status.as_u16(), &bytes));
        }
        Ok(bytes)
    }

    /// Sends `body` as it is, such as a raw mail.
    pub async fn send_bytes<T: DeserializeOwned>(
        &self,
        method: &str,
        path: &str,
        body: Bytes,
    ) -> Result<T, Refusal> {
        decode(&self.exchange(method, path, body).await?)
    }
}

/// Parses a response, and falls back to `null` if it is not a `T`. So any response can be read as
/// `()`, and an empty body or a download can also be read as a `Value`.
fn decode<T: DeserializeOwned>(answer: &[u8]) -> Result<T, Refusal> {
    let read = serde_json::from_slice(answer);
    read.or_else(|error| T::deserialize(Value::Null).or(Err(error))).map_err(|error| Refusal {
        status: 502,
        detail: format!("the API's answer is unreadable: {error}"),
    })
}

fn bad_request(path: &str, error: impl std::fmt::Display) -> Refusal {
    Refusal { status: 400, detail: format!("{path}: {error}") }
}
