//! Calls the API from within the process, as the CLI and the console do.

use std::sync::Arc;

use axum::Router;
use axum::body::Body;
use bytes::Bytes;
use http::Request;
use serde_json::Value;
use tower::ServiceExt;
use url::form_urlencoded::Serializer;

use super::{State, build};
use crate::Result;
use crate::pipeline::Pipeline;

/// Needs no key: whoever has the pipeline already has the stack's credentials.
#[derive(Clone)]
pub struct Client(Router);

/// A problem that the API answered with.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{detail}")]
pub struct Refusal {
    pub status: u16,
    pub detail: String,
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
    pub fn new(pipeline: Arc<Pipeline>) -> Self {
        Self(build(State { pipeline, trusted: true }))
    }

    pub async fn get(&self, path: &str) -> Result<Value, Refusal> {
        self.call("GET", path, Bytes::new()).await
    }

    pub async fn post(&self, path: &str, body: &Value) -> Result<Value, Refusal> {
        self.call("POST", path, body.to_string().into()).await
    }

    /// The items of every page of a list.
    pub async fn list(&self, path: &str) -> Result<Vec<Value>, Refusal> {
        let (mut items, mut cursor) = (Vec::new(), None);
        loop {
            let (page, next) = self.page(path, cursor.as_deref()).await?;
            items.extend(page);
            cursor = next;
            if cursor.is_none() {
                return Ok(items);
            }
        }
    }

    /// One page of the largest size, and the next one's cursor.
    pub async fn page(
        &self,
        path: &str,
        cursor: Option<&str>,
    ) -> Result<(Vec<Value>, Option<String>), Refusal> {
        let joint = if path.contains('?') { '&' } else { '?' };
        let cursor = cursor.map(|cursor| format!("&cursor={cursor}")).unwrap_or_default();
        let mut page = self.get(&format!("{path}{joint}limit=200{cursor}")).await?;
        let items = page["items"].as_array_mut().map(std::mem::take).unwrap_or_default();
        Ok((items, page["next_cursor"].as_str().map(String::from)))
    }

    /// An answer with no body is `null`.
    pub async fn call(&self, method: &str, path: &str, body: Bytes) -> Result<Value, Refusal> {
        let request = Request::builder().method(method).uri(path).body(Body::from(body));
        let request =
            request.map_err(|error| Refusal { status: 400, detail: format!("{path}: {error}") })?;
        let Ok(response) = self.0.clone().oneshot(request).await;
        let status = response.status();
        let bytes =
            axum::body::to_bytes(response.into_body(), usize::MAX).await.unwrap_or_default();
        let answer: Value = serde_json::from_slice(&bytes).unwrap_or_default();
        if status.is_success() {
            return Ok(answer);
        }
        let detail = answer["detail"].as_str().map_or(status.to_string(), String::from);
        Err(Refusal { status: status.as_u16(), detail })
    }
}
