//! The facade: builds the components, and hands each public entry point to one of them.

use chrono::{DateTime, Utc};

use crate::configuration::ConfigCache;
use crate::ports::Ports;
use crate::settings::Settings;

pub struct Pipeline {
    pub(crate) ports: Ports,
    pub(crate) settings: Settings,
    pub(crate) config_cache: ConfigCache,
}

impl Pipeline {
    pub fn new(ports: Ports, settings: Settings) -> Self {
        Self { ports, settings, config_cache: ConfigCache::default() }
    }

    pub fn now(&self) -> DateTime<Utc> {
        self.ports.clock.now()
    }
}
