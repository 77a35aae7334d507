//! What every page's handler is given: the API, and the stack's name for the layout.

use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::State;
use axum::http::StatusCode;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use threadpost_pipeline::api::Client;

use crate::layout::{Layout, Section};
use crate::model::Endpoints;
use crate::page_error::{PageError, Result};

pub type PageState = State<Arc<PageContext>>;

pub struct PageContext {
    pub client: Client,
    pub stack_name: String,
}

#[derive(Deserialize)]
pub struct Page<T> {
    pub items: Vec<T>,
    pub next_cursor: Option<String>,
}

impl PageContext {
    pub fn layout(&self, section: Section) -> Layout<'_> {
        Layout { stack_name: &self.stack_name, section }
    }

    pub async fn endpoints(&self) -> Result<Endpoints> {
        Ok(Endpoints(self.all("/webhooks").await?))
    }

    pub async fn get<T: DeserializeOwned>(&self, path: impl AsRef<str>) -> Result<T> {
        typed(self.client.get(path.as_ref()).await?)
    }

    /// Every page, so only for the short lists of inboxes and endpoints.
    pub async fn all<T: DeserializeOwned>(&self, path: &str) -> Result<Vec<T>> {
        typed(self.client.list(path).await?.into())
    }

    pub async fn act(&self, path: String) -> Result<()> {
        self.client.call("POST", &path, Bytes::new()).await?;
        Ok(())
    }
}

pub fn typed<T: DeserializeOwned>(answer: Value) -> Result<T> {
    serde_json::from_value(answer).map_err(|error| {
        PageError::new(StatusCode::BAD_GATEWAY, format!("the API's answer is unreadable: {error}"))
    })
}
