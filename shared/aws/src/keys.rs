//! The stack key, from Secrets Manager.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use aws_config::SdkConfig;
use aws_sdk_secretsmanager::Client;
use threadpost_pipeline::Keyring;
use threadpost_pipeline::ports::{KeySource, PortResult};
use tokio::sync::Mutex;
use tokio::time::Instant;

use crate::failed;

/// How long the key is cached, and so how long a new version takes to reach every function.
const CACHED_FOR: Duration = Duration::from_secs(300);

pub struct SecretsManagerKeys {
    client: Client,
    arn: String,
    /// The lock is held across the fetch, so that concurrent lanes make one call between them.
    cached: Mutex<Option<(Instant, Arc<Keyring>)>>,
}

impl SecretsManagerKeys {
    pub fn new(aws: &SdkConfig, arn: String) -> Self {
        Self { client: Client::new(aws), arn, cached: Mutex::default() }
    }
}

#[async_trait]
impl KeySource for SecretsManagerKeys {
    async fn keyring(&self) -> PortResult<Arc<Keyring>> {
        const CALL: &str = "Secrets Manager GetSecretValue";
        let mut cached = self.cached.lock().await;
        if let Some((_, keyring)) = cached.as_ref().filter(|(at, _)| at.elapsed() < CACHED_FOR) {
            return Ok(keyring.clone());
        }
        let secret = self
            .client
            .get_secret_value()
            .secret_id(&self.arn)
            .send()
            .await
            .map_err(failed(CALL))?;
        let keyring = Keyring::from_json(secret.secret_string().unwrap_or_default());
        Ok(cached.insert((Instant::now(), keyring.map_err(failed(CALL))?.into())).1.clone())
    }
}
