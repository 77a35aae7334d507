//! Work on endpoints' sealed secrets that never shows them: comparing, checking and sealing anew.

use std::sync::Arc;

use derive_more::Constructor;
use threadpost_formats::ids::EndpointId;

use super::endpoints::Endpoints;
use super::webhook::{Comparison, Credentials, Differences, Endpoint, UrlPolicy};
use crate::ports::keyring::Keyring;
use crate::ports::{Clock, Entropy, KeySource};
use crate::support::{Error, Result};

#[derive(Constructor)]
pub(crate) struct WebhookSecrets {
    url_policy: Arc<UrlPolicy>,
    endpoints: Arc<Endpoints>,
    key_source: Arc<dyn KeySource>,
    entropy: Arc<dyn Entropy>,
    clock: Arc<dyn Clock>,
}

impl WebhookSecrets {
    /// During a rotation, the secret is the new one.
    pub async fn compare(&self, id: EndpointId, given: Comparison) -> Result<Differences> {
        let endpoint = self.endpoints.get(id).await?;
        let keyring = self.key_source.keyring_with(&endpoint.credentials.key_version).await?;
        let stored = Credentials::open(&endpoint, &keyring, self.clock.now())?;
        let key = stored.next.map_or(stored.key, |(next, _)| next);
        let url = given.url.map(|url| self.url_policy.parse(&url)).transpose()?;
        Ok(Differences {
            url: url.is_some_and(|it| (it.url, it.basic_auth) != (endpoint.url, stored.basic_auth)),
            secret: given.secret.is_some_and(|secret| secret != key.secret),
            key_id: given.key_id.is_some_and(|id| id != key.id),
            headers: given.headers.is_some_and(|headers| headers != stored.headers),
        })
    }

    /// The endpoints whose secrets this key does not open. Nothing can be signed for them.
    pub async fn locked(&self, keyring: &Keyring) -> Result<Vec<EndpointId>> {
        let (all, now) = (self.endpoints.all_live().await?, self.clock.now());
        let is_locked = |one: &&Endpoint| Credentials::open(one, keyring, now).is_err();
        Ok(all.iter().filter(is_locked).map(|endpoint| endpoint.id).collect())
    }

    /// Moves every endpoint's secrets to the key's current version. They stay the same secrets.
    pub async fn seal_anew(&self, keyring: &Keyring) -> Result<()> {
        let seal = |endpoint: &mut Endpoint| {
            if endpoint.credentials.key_version != keyring.current_version() {
                let credentials = Credentials::open(endpoint, keyring, self.clock.now())?;
                endpoint.credentials = credentials.seal(endpoint.id, keyring, self.entropy.bytes());
            }
            Ok(())
        };
        for endpoint in self.endpoints.all_live().await? {
            match self.endpoints.update(endpoint.id, seal).await {
                // It was deleted meanwhile.
                Ok(_) | Err(Error::NotFound(_)) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}
