//! Typed calls to the API.

use std::fmt;
use std::ops::Deref;

use axum::body::Bytes;
use axum::http::StatusCode;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::Console;
use crate::page_error::{PageError, Result};

/// An id, cursor or status from the browser. It cannot steer a call to another route.
#[derive(Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct SafeParam(String);

impl TryFrom<String> for SafeParam {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_".contains(c);
        match !text.is_empty() && text.chars().all(is_plain) {
            true => Ok(Self(text)),
            false => Err(format!("{text:?} may hold only letters, digits, - and _")),
        }
    }
}

impl Deref for SafeParam {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for SafeParam {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self)
    }
}

#[derive(Deserialize)]
pub struct Page<T> {
    pub items: Vec<T>,
    pub next_cursor: Option<String>,
}

impl Console {
    pub(crate) async fn get<T: DeserializeOwned>(&self, path: impl AsRef<str>) -> Result<T> {
        typed(self.client.get(path.as_ref()).await?)
    }

    /// Every page, so only for the short lists of inboxes and endpoints.
    pub(crate) async fn all<T: DeserializeOwned>(&self, path: &str) -> Result<Vec<T>> {
        typed(self.client.list(path).await?.into())
    }

    pub(crate) async fn act(&self, path: String) -> Result<()> {
        self.client.call("POST", &path, Bytes::new()).await?;
        Ok(())
    }
}

pub fn typed<T: DeserializeOwned>(answer: Value) -> Result<T> {
    serde_json::from_value(answer).map_err(|error| {
        PageError::new(StatusCode::BAD_GATEWAY, format!("the API's answer is unreadable: {error}"))
    })
}
