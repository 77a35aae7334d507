//! Reading the configuration, and committing the changes that routing depends on.

use std::sync::Arc;

use uuid::Uuid;

use super::cache::COPIES;
use super::config::{Config, PARTITION, Stamp};
use super::inbox::{CATCH_ALL, Inbox};
use crate::Result;
use crate::pipeline::Pipeline;
use crate::ports::{Expect, Index, Key, Write};
use crate::store::{Record, Stored, shard, shards};

impl Pipeline {
    pub(crate) async fn config(&self) -> Result<Config> {
        let mut config = Config { inboxes: Vec::new(), endpoints: Vec::new(), stamp: None };
        let mut walk = self.walk::<()>(Index::Primary, PARTITION);
        while let Some(found) = walk.next_item().await? {
            match found.0.key.sort.split('#').next() {
                Some(Stamp::SORT) => config.stamp = Some(Stored::open(found)?),
                Some("inbox") => config.inboxes.push(Stored::open(found)?.record),
                Some("endpoint") => config.endpoints.push(Stored::open(found)?.record),
                _ => {}
            }
        }
        if config.inbox(CATCH_ALL).is_none() {
            config.inboxes.push(Inbox::catch_all());
        }
        Ok(config)
    }

    /// Current in all that routing goes by. An endpoint's health, URL and secrets may be old.
    pub(crate) async fn routing_config(&self) -> Result<Arc<Config>> {
        if let Some(config) = self.config_cache.get(self.now()) {
            let any_copy = shard(COPIES, Uuid::from_bytes(self.ports.entropy.bytes()));
            let stamp = self.load::<Stamp>(Key::new(any_copy, Stamp::SORT)).await?;
            if stamp.map(|it| it.revision) == config.revision() {
                return Ok(config);
            }
        }
        let (read_at, config) = (self.now(), Arc::new(self.config().await?));
        self.config_cache.set(config.clone(), read_at, self.now());
        Ok(config)
    }

    /// Commits a change that routing goes by.
    pub(crate) async fn commit_routing(&self, change: Write) -> Result<()> {
        let stamp = |partition| Stamp { partition }.put(Expect::Anything);
        let stamps = shards(COPIES).chain([PARTITION.to_owned()]).map(stamp);
        self.commit(stamps.chain([change]).collect()).await.map(drop)
    }
}
