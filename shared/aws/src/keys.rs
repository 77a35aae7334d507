//! The stack key, in Secrets Manager.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use aws_config::SdkConfig;
use aws_sdk_secretsmanager::Client;
use chrono::{DateTime, Utc};
use threadpost_pipeline::Keyring;
use threadpost_pipeline::ports::{KeySource, PortResult};
use tokio::sync::Mutex;
use tokio::time::Instant;

use crate::failed;

pub struct SecretsManagerKeys {
    client: Client,
    arn: String,
    /// The lock is held across the fetch, so that concurrent lanes make one call between them.
    cached: Mutex<Option<(Instant, Arc<Keyring>)>>,
}

impl SecretsManagerKeys {
    /// How long a function may go on using the version that was current before.
    pub const CACHED_FOR: Duration = Duration::from_secs(300);
    /// Anyone can name an unknown version in a link, and must not cause a call each time.
    pub const MIN_PAUSE: Duration = Duration::from_secs(1);

    pub fn new(aws: &SdkConfig, arn: String) -> Self {
        Self { client: Client::new(aws), arn, cached: Mutex::default() }
    }

    /// The key as it is now, and when it was written.
    pub async fn read(&self) -> PortResult<(Keyring, Option<DateTime<Utc>>)> {
        const CALL: &str = "Secrets Manager GetSecretValue";
        let request = self.client.get_secret_value().secret_id(&self.arn);
        let secret = request.send().await.map_err(failed(CALL))?;
        let keyring = Keyring::from_json(secret.secret_string().unwrap_or_default());
        let written_at = secret.created_date.and_then(|at| DateTime::from_timestamp(at.secs(), 0));
        Ok((keyring.map_err(failed(CALL))?, written_at))
    }

    pub async fn write(&self, keyring: &Keyring) -> PortResult<()> {
        let request = self.client.put_secret_value().secret_id(&self.arn);
        let written = request.secret_string(keyring.to_json().expose()).send().await;
        written.map(drop).map_err(failed("Secrets Manager PutSecretValue"))
    }

    async fn cached_if(&self, suffices: impl Fn(&Keyring) -> bool) -> PortResult<Arc<Keyring>> {
        let mut cached = self.cached.lock().await;
        if let Some((at, keyring)) = cached.as_ref()
            && at.elapsed() < if suffices(keyring) { Self::CACHED_FOR } else { Self::MIN_PAUSE }
        {
            return Ok(keyring.clone());
        }
        let fetched_at = Instant::now();
        Ok(cached.insert((fetched_at, self.read().await?.0.into())).1.clone())
    }
}

#[async_trait]
impl KeySource for SecretsManagerKeys {
    async fn keyring(&self) -> PortResult<Arc<Keyring>> {
        self.cached_if(|_| true).await
    }

    async fn keyring_with(&self, version: &str) -> PortResult<Arc<Keyring>> {
        self.cached_if(|keyring| keyring.versions().any(|known| known == version)).await
    }
}
