//! What a command acts on: an API that the environment names, or else a stack.

use std::sync::Arc;

use anyhow::Result;
use async_trait::async_trait;
use bytes::Bytes;
use threadpost_pipeline::Pipeline;
use threadpost_pipeline::api::Client;
use threadpost_pipeline::api::types::StackSettings;
use threadpost_pipeline::ingest::{KnownEnvelope, Submitted};

use super::remote;
use crate::output::{Output, name_target};

pub struct Session {
    pub api: Client,
    pub output: Output,
    /// Such as "the API at http://127.0.0.1:8025".
    pub target: String,
    /// Set where the API runs in this process, on the operator's AWS credentials.
    pub direct: Option<Arc<dyn DirectAccess>>,
}

/// What AWS credentials can do that an API key cannot.
#[async_trait]
pub trait DirectAccess: Send + Sync {
    /// The stack's pipeline, running in this process.
    fn pipeline(&self) -> &Pipeline;

    /// Gives the status and the body, or `None` if the operator may not invoke the function.
    async fn invoke_api(
        &self,
        method: &str,
        path: &str,
        body: String,
    ) -> Result<Option<(u16, String)>>;
}

impl Session {
    pub fn through_api(url: &str, output: Output) -> Result<Self> {
        let (api, origin) = remote::client(url)?;
        Ok(Self { api, output, target: format!("the API at {origin}"), direct: None })
    }

    pub fn name_target(&self) {
        name_target(&self.target);
    }

    pub async fn settings(&self) -> Result<StackSettings> {
        Ok(self.api.read("/settings").await?)
    }

    pub async fn submit(
        &self,
        mail: Bytes,
        envelope: &KnownEnvelope,
        key: &str,
    ) -> Result<Submitted> {
        match &self.direct {
            // Unlike the API, this takes a file that is empty or over the limit, and so has it
            // announced.
            Some(direct) => Ok(direct.pipeline().submit_once(mail, envelope, key).await?),
            None => Ok(self.api.submit(mail, envelope, key).await?),
        }
    }

    pub async fn was_submitted(
        &self,
        mail: Bytes,
        envelope: &KnownEnvelope,
        key: &str,
    ) -> Result<bool> {
        match &self.direct {
            Some(direct) => Ok(direct.pipeline().was_submitted(mail, envelope, key).await?),
            None => Ok(self.api.was_submitted(mail, envelope, key).await?),
        }
    }
}
