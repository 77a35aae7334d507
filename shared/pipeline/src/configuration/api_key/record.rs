//! An API key as it is stored.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::types::{ApiKey, KeyView, Scope};
use crate::ports::Key;
use crate::store::{Record, keys};

/// A key has 256 random bits, so a fast hash hides it as well as a slow one would.
pub(super) fn hash(secret: &str) -> String {
    hex::encode(Sha256::digest(secret))
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct HashedKey {
    pub sha256: String,
    pub key: ApiKey,
    /// `None` means every scope. Keys stored in table format 1 all have `None`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scopes: Option<BTreeSet<Scope>>,
}

impl HashedKey {
    pub fn into_view(self) -> KeyView {
        KeyView { record: self.key, scopes: self.scopes.unwrap_or(Scope::ALL.into()) }
    }

    /// Keys are listed by age.
    pub fn sort_key(&self) -> String {
        keys::time_order(self.key.created_at, &self.key.id)
    }

    /// The table keys of this record's two copies: one for look-up by id, and one for listing.
    pub fn copy_keys(&self) -> [Key; 2] {
        [keys::api_key_by_id(&self.key.id), keys::listed_api_key(self.key.role, self.sort_key())]
    }
}

impl Record for HashedKey {
    const PER_READ_UNIT: usize = 7;

    fn key(&self) -> Key {
        keys::api_key(&self.sha256)
    }

    fn listing(&self) -> Option<Key> {
        let (first, others) = self.key.inbox_ids.as_ref()?.split_first()?;
        let is_for_one_inbox = others.iter().all(|other| other == first);
        is_for_one_inbox.then(|| Key::new(keys::inbox_key_list(*first), &self.key.id))
    }
}
