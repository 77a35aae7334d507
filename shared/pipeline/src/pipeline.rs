//! The facade: builds the components, and hands each public entry point to one of them.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use threadpost_formats::Secret;
use threadpost_formats::ids::InboxId;

use crate::Result;
use crate::configuration::{
    ApiKey, ApiKeys, ConfigCache, ConfigStore, Endpoints, Inboxes, Role, UrlPolicy,
};
use crate::events::{Downloads, EventStore, LinkSigner};
use crate::ports::Ports;
use crate::settings::Settings;
use crate::store::Store;

pub struct Pipeline {
    pub(crate) ports: Ports,
    pub(crate) settings: Settings,
    pub(crate) store: Arc<Store>,
    pub(crate) config: Arc<ConfigStore>,
    pub(crate) url_policy: Arc<UrlPolicy>,
    pub(crate) inboxes: Arc<Inboxes>,
    pub(crate) api_keys: Arc<ApiKeys>,
    pub(crate) endpoints: Arc<Endpoints>,
    pub(crate) events: Arc<EventStore>,
    pub(crate) link_signer: Arc<LinkSigner>,
    pub(crate) downloads: Arc<Downloads>,
}

impl Pipeline {
    pub fn new(ports: Ports, settings: Settings) -> Self {
        let store =
            Arc::new(Store::new(ports.table.clone(), ports.entropy.clone(), ports.clock.clone()));
        let config = Arc::new(ConfigStore::new(
            store.clone(),
            ports.entropy.clone(),
            ports.clock.clone(),
            ConfigCache::default(),
        ));
        let url_policy =
            Arc::new(UrlPolicy::new(settings.address_filter.clone(), settings.allow_http));
        let inboxes = Arc::new(Inboxes::new(
            store.clone(),
            config.clone(),
            ports.entropy.clone(),
            ports.clock.clone(),
        ));
        let api_keys = Arc::new(ApiKeys::new(
            store.clone(),
            config.clone(),
            ports.entropy.clone(),
            ports.clock.clone(),
        ));
        let endpoints =
            Arc::new(Endpoints::new(store.clone(), config.clone(), ports.clock.clone()));
        let events = Arc::new(EventStore::new(ports.blobs.clone()));
        let link_signer = Arc::new(LinkSigner::new(
            ports.keys.clone(),
            ports.clock.clone(),
            settings.api_url.clone(),
        ));
        let downloads =
            Arc::new(Downloads::new(events.clone(), link_signer.clone(), ports.blobs.clone()));
        Self {
            ports,
            settings,
            store,
            config,
            url_policy,
            inboxes,
            api_keys,
            endpoints,
            events,
            link_signer,
            downloads,
        }
    }

    pub fn now(&self) -> DateTime<Utc> {
        self.ports.clock.now()
    }

    pub fn generate_api_key(&self) -> Secret {
        self.api_keys.generate()
    }

    pub async fn add_api_key(
        &self,
        secret: &Secret,
        name: &str,
        role: Role,
        inbox_ids: Option<Vec<InboxId>>,
    ) -> Result<ApiKey> {
        self.api_keys.add(secret, name, role, inbox_ids).await
    }

    pub async fn api_keys(&self) -> Result<Vec<ApiKey>> {
        self.api_keys.list().await
    }

    pub async fn revoke_api_key(&self, id: &str) -> Result<()> {
        self.api_keys.revoke(id).await
    }
}
