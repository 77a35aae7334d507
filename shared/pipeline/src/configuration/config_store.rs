//! Reading the configuration, and committing the changes that routing depends on.

use std::sync::Arc;

use super::cache::ConfigCache;
use super::config::{Config, Stamp};
use super::inbox::{CATCH_ALL, Inbox};
use crate::ports::{Clock, Entropy, Expect, Index, Write};
use crate::store::{Record, Store, Stored, keys};
use crate::support::Result;

pub(crate) struct ConfigStore {
    store: Arc<Store>,
    entropy: Arc<dyn Entropy>,
    clock: Arc<dyn Clock>,
    cache: ConfigCache,
}

impl ConfigStore {
    pub fn new(store: Arc<Store>, entropy: Arc<dyn Entropy>, clock: Arc<dyn Clock>) -> Self {
        Self { store, entropy, clock, cache: ConfigCache::default() }
    }

    pub async fn load(&self) -> Result<Config> {
        let mut config = Config { inboxes: Vec::new(), endpoints: Vec::new(), stamp: None };
        let mut walk = self.store.cursor::<()>(Index::Primary, keys::CONFIG);
        while let Some(found) = walk.next_item().await? {
            match keys::ConfigItem::of(&found.0.key) {
                Some(keys::ConfigItem::Stamp) => config.stamp = Some(Stored::open(found)?),
                Some(keys::ConfigItem::Inbox) => config.inboxes.push(Stored::open(found)?.record),
                Some(keys::ConfigItem::Endpoint) => {
                    config.endpoints.push(Stored::open(found)?.record)
                }
                None => {}
            }
        }
        if config.inbox(CATCH_ALL).is_none() {
            config.inboxes.push(Inbox::catch_all());
        }
        Ok(config)
    }

    /// A cached copy that is current in all that routing uses. An endpoint's health, URL and
    /// secrets may be out of date.
    pub async fn load_for_routing(&self) -> Result<Arc<Config>> {
        if let Some(config) = self.cache.get(self.clock.now()) {
            let any_copy = keys::any_config_stamp(self.entropy.bytes());
            let stamp = self.store.load::<Stamp>(any_copy).await?;
            if stamp.map(|it| it.revision) == config.revision() {
                return Ok(config);
            }
        }
        let (read_at, config) = (self.clock.now(), Arc::new(self.load().await?));
        self.cache.set(config.clone(), read_at, self.clock.now());
        Ok(config)
    }

    /// Commits a change that affects routing, with the stamps that make each process drop its copy.
    pub async fn commit_routing(&self, change: Write) -> Result<()> {
        let stamp = |partition| Stamp { partition }.put(Expect::Anything);
        let stamps = keys::config_stamp_partitions().map(stamp);
        self.store.commit(stamps.chain([change]).collect()).await.map(drop)
    }
}
