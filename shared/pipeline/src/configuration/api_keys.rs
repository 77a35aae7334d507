//! API keys. Only their hashes are stored.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use derive_more::Constructor;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use threadpost_formats::Secret;
use threadpost_formats::ids::InboxId;

use super::config_store::ConfigStore;
use crate::ports::{Clock, Entropy, Index, Key};
use crate::store::{Record, Store, keys};
use crate::support::{Error, Result, clipped};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Admin,
    /// Reads mail and replies to it, and nothing else.
    Consumer,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ApiKey {
    pub id: String,
    pub name: String,
    pub role: Role,
    /// `None` is every inbox.
    pub inbox_ids: Option<Vec<InboxId>>,
    pub created_at: DateTime<Utc>,
}

/// A key has 256 random bits, so a fast hash hides it as well as a slow one would.
#[derive(Clone, Serialize, Deserialize)]
struct HashedKey {
    sha256: String,
    key: ApiKey,
}

impl Record for HashedKey {
    fn key(&self) -> Key {
        keys::api_key(&self.sha256)
    }
}

fn hash(secret: &str) -> String {
    hex::encode(Sha256::digest(secret))
}

impl ApiKey {
    pub(crate) fn may_read(&self, inbox_id: InboxId) -> bool {
        self.inbox_ids.as_ref().is_none_or(|ids| ids.contains(&inbox_id))
    }
}

#[derive(Constructor)]
pub(crate) struct ApiKeys {
    store: Arc<Store>,
    config: Arc<ConfigStore>,
    entropy: Arc<dyn Entropy>,
    clock: Arc<dyn Clock>,
}

impl ApiKeys {
    pub fn generate(&self) -> Secret {
        Secret::new(format!("tp_{}", hex::encode(self.entropy.bytes::<32>())))
    }

    pub async fn add(
        &self,
        secret: &Secret,
        name: &str,
        role: Role,
        inbox_ids: Option<Vec<InboxId>>,
    ) -> Result<ApiKey> {
        if inbox_ids.is_some() && role == Role::Admin {
            return Err(Error::invalid("only a consumer key can be limited to inboxes"));
        }
        self.config.load().await?.check_inboxes(inbox_ids.as_deref())?;
        let id = format!("key_{}", hex::encode(self.entropy.bytes::<8>()));
        let key =
            ApiKey { id, name: clipped(name, 200), role, inbox_ids, created_at: self.clock.now() };
        self.store
            .commit(vec![HashedKey { sha256: hash(secret.expose()), key: key.clone() }.create()])
            .await?;
        Ok(key)
    }

    pub async fn list(&self) -> Result<Vec<ApiKey>> {
        let all = self.store.cursor::<HashedKey>(Index::Primary, keys::API_KEYS).all().await?;
        let mut keys: Vec<_> = all.into_iter().map(|stored| stored.record.key).collect();
        keys.sort_by_key(|key| key.created_at);
        Ok(keys)
    }

    pub async fn revoke(&self, id: &str) -> Result<()> {
        let all = self.store.cursor::<HashedKey>(Index::Primary, keys::API_KEYS).all().await?;
        let found = all.iter().find(|stored| stored.key.id == id);
        let found = found.ok_or_else(|| Error::NotFound(format!("API key {id}")))?;
        self.store.commit(vec![found.delete()]).await.map(drop)
    }

    pub async fn find(&self, secret: &str) -> Result<Option<ApiKey>> {
        let stored = self.store.load::<HashedKey>(keys::api_key(&hash(secret))).await?;
        Ok(stored.map(|stored| stored.record.key))
    }
}
