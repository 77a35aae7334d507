//! A deployed stack as the commands that need only an API see it.

use std::sync::Arc;

use anyhow::Result;
use async_trait::async_trait;
use threadpost_pipeline::Pipeline;

use super::{DeployedStack, StackArgs, api_function};
use crate::operate::{DirectAccess, Session};
use crate::output::Output;

pub async fn open_session(target: StackArgs, output: Output) -> Result<Session> {
    Ok(session_on(DeployedStack::open(target, output).await?))
}

pub(super) fn session_on(deployed: Arc<DeployedStack>) -> Session {
    let (api, output, target) = (deployed.api.clone(), deployed.output, deployed.target());
    Session { api, output, target, direct: Some(deployed) }
}

#[async_trait]
impl DirectAccess for DeployedStack {
    fn pipeline(&self) -> &Pipeline {
        &self.pipeline
    }

    async fn invoke_api(
        &self,
        method: &str,
        path: &str,
        body: String,
    ) -> Result<Option<(u16, String)>> {
        api_function::call(self, method, path, body).await
    }
}
