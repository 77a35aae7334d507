//! What every page's handler is given: the API, and the stack's name for the layout.

use std::sync::Arc;

use axum::extract::State;
use threadpost_pipeline::api::types::{Inbox, Webhook};
use threadpost_pipeline::api::{Client, Refusal};

use crate::layout::{Layout, Section};

pub type PageState = State<Arc<PageContext>>;

pub struct PageContext {
    pub client: Client,
    pub stack_name: String,
}

impl PageContext {
    pub fn layout(&self, section: Section) -> Layout<'_> {
        Layout { stack_name: &self.stack_name, section }
    }

    pub async fn endpoints(&self) -> Result<Vec<Webhook>, Refusal> {
        self.client.read_all("/webhooks").await
    }

    pub async fn inboxes(&self) -> Result<Vec<Inbox>, Refusal> {
        self.client.read_all("/inboxes").await
    }

    /// Posts to a route that takes no body, and ignores its answer.
    pub async fn post(&self, path: &str) -> Result<(), Refusal> {
        self.client.send("POST", path, &()).await
    }
}
