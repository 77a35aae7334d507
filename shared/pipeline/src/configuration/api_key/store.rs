//! Making, finding, listing and revoking API keys.

use std::collections::BTreeSet;
use std::sync::Arc;

use derive_more::Constructor;
use threadpost_formats::Secret;
use threadpost_formats::ids::InboxId;

use super::record::{HashedKey, hash};
use super::types::{ApiKey, CreatedKey, KeyView, MAX_NAME_CHARS, NewKey, Role, Scope};
use crate::configuration::id_source::IdSource;
use crate::configuration::inbox_directory::InboxDirectory;
use crate::configuration::stamps::Stamps;
use crate::ports::{Clock, Entropy, Index, Key};
use crate::store::{Page, Paging, Record, Store, Stored, keys, remove};
use crate::support::{Error, Result, clipped};

fn secret_from(random: [u8; 32]) -> Secret {
    Secret::new(format!("tp_{}", hex::encode(random)))
}

#[derive(Constructor)]
pub(crate) struct ApiKeys {
    store: Arc<Store>,
    stamps: Arc<Stamps>,
    directory: Arc<InboxDirectory>,
    ids: Arc<IdSource>,
    entropy: Arc<dyn Entropy>,
    clock: Arc<dyn Clock>,
}

impl ApiKeys {
    pub fn generate(&self) -> Secret {
        secret_from(self.entropy.bytes())
    }

    /// Stores a key that has every scope.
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
        Ok(self.insert(secret, self.new_key(name, role, inbox_ids), None).await?.record)
    }

    pub async fn create_consumer(&self, new: NewKey) -> Result<CreatedKey> {
        let NewKey { name, inbox_ids, scopes } = new;
        if name.trim().is_empty() || name.chars().count() > MAX_NAME_CHARS {
            return Err(Error::invalid(format!("`name` needs 1 to {MAX_NAME_CHARS} characters")));
        }
        // A caller who filtered a list down to nothing must not get a key that may do everything.
        if scopes.as_ref().is_some_and(Vec::is_empty) {
            return Err(Error::invalid("`scopes` needs at least one scope; leave it out for all"));
        }
        // Make sure that the stamps exist. Without them the table counts as not migrated, and
        // listing one page of API keys reads every key.
        self.stamps.for_change().await?;
        let record = self.new_key(&name, Role::Consumer, inbox_ids);
        let key = secret_from(self.ids.secret_of(&record.id));
        let view = self.insert(&key, record, scopes.map(BTreeSet::from_iter)).await?;
        Ok(CreatedKey { key, view })
    }

    fn new_key(&self, name: &str, role: Role, inbox_ids: Option<Vec<InboxId>>) -> ApiKey {
        let id = format!("key_{}", hex::encode(self.ids.id::<8>(&role.to_string(), name)));
        let (name, created_at) = (clipped(name, MAX_NAME_CHARS), self.clock.now());
        ApiKey { id, name, role, inbox_ids, created_at }
    }

    async fn insert(
        &self,
        secret: &Secret,
        key: ApiKey,
        scopes: Option<BTreeSet<Scope>>,
    ) -> Result<KeyView> {
        self.directory.check_ids(key.inbox_ids.as_deref()).await?;
        let hashed = HashedKey { sha256: hash(secret.expose()), key, scopes };
        self.write(&hashed, None).await?;
        Ok(hashed.into_view())
    }

    async fn write(&self, hashed: &HashedKey, read: Option<&Stored<HashedKey>>) -> Result<()> {
        let copies = hashed.copy_keys().map(|key| hashed.copy_to(key));
        self.store
            .commit(copies.into_iter().chain([hashed.replace(read)]).collect())
            .await
            .map(drop)
    }

    /// Writes the look-up and list copies of an API key from table format 1, unless the key has
    /// been revoked.
    pub async fn migrate(&self, key: Key) -> Result<()> {
        match self.store.load::<HashedKey>(key).await? {
            Some(read) => self.write(&read, Some(&read)).await,
            None => Ok(()),
        }
    }

    pub async fn find(&self, secret: &str) -> Result<Option<KeyView>> {
        let stored = self.store.load::<HashedKey>(keys::api_key(&hash(secret))).await?;
        Ok(stored.map(|stored| stored.record.into_view()))
    }

    /// Reads every key, and gives the oldest first.
    pub async fn all(&self) -> Result<Vec<ApiKey>> {
        let mut all: Vec<_> = self.records().await?.into_iter().map(|one| one.key).collect();
        all.sort_by_key(|key| key.created_at);
        Ok(all)
    }

    async fn records(&self) -> Result<Vec<HashedKey>> {
        self.store.cursor(Index::Primary, keys::API_KEYS).records().await
    }

    /// The oldest first.
    pub async fn list(&self, roles: &[Role], paging: &Paging) -> Result<Page<KeyView>> {
        let page = if self.stamps.is_migrated().await? {
            let lists: Vec<_> = roles.iter().flat_map(keys::api_key_lists).collect();
            self.store.query_page(Index::Primary, lists, false, paging).await?
        } else {
            let mut all = self.records().await?;
            all.retain(|one| roles.contains(&one.key.role));
            paging.page_of(all, HashedKey::sort_key)?
        };
        Ok(page.map(HashedKey::into_view))
    }

    /// The keys that open this inbox and no other.
    pub async fn only_for(&self, inbox_id: InboxId) -> Result<Vec<ApiKey>> {
        let list = self.store.cursor::<HashedKey>(Index::Listing, keys::inbox_key_list(inbox_id));
        Ok(list.records().await?.into_iter().map(|one| one.key).collect())
    }

    /// A key of another role is not found.
    pub async fn revoke(&self, id: &str, roles: &[Role]) -> Result<()> {
        let found = match self.stamps.is_migrated().await? {
            true => {
                self.store.load::<HashedKey>(keys::api_key_by_id(id)).await?.map(|it| it.record)
            }
            false => self.records().await?.into_iter().find(|one| one.key.id == id),
        };
        let found = found.filter(|one| roles.contains(&one.key.role));
        let found = found.ok_or_else(|| Error::NotFound(format!("API key {id}")))?;
        let writes = || found.copy_keys().into_iter().chain([found.key()]).map(remove).collect();
        self.store.retry_on_conflict(|| self.store.commit(writes())).await.map(drop)
    }
}
