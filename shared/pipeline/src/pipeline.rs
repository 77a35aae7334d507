//! The facade: builds the components, and hands each public entry point to one of them.

use std::sync::Arc;

use chrono::{DateTime, Utc};

use crate::configuration::ConfigCache;
use crate::ports::Ports;
use crate::settings::Settings;
use crate::store::Store;

pub struct Pipeline {
    pub(crate) ports: Ports,
    pub(crate) settings: Settings,
    pub(crate) config_cache: ConfigCache,
    pub(crate) store: Arc<Store>,
}

impl Pipeline {
    pub fn new(ports: Ports, settings: Settings) -> Self {
        let store =
            Arc::new(Store::new(ports.table.clone(), ports.entropy.clone(), ports.clock.clone()));
        Self { ports, settings, config_cache: ConfigCache::default(), store }
    }

    pub fn now(&self) -> DateTime<Utc> {
        self.ports.clock.now()
    }
}
