//! A stack key that cannot always be fetched.

use std::sync::Arc;

use async_trait::async_trait;
use threadpost_local::FixedKeys;
use threadpost_pipeline::Keyring;
use threadpost_pipeline::ports::{KeySource, PortResult};

use crate::calls::Service;
use crate::simulator::Simulator;

pub struct FaultyKeys {
    pub sim: Arc<Simulator>,
    pub keys: FixedKeys,
}

#[async_trait]
impl KeySource for FaultyKeys {
    async fn keyring(&self) -> PortResult<Arc<Keyring>> {
        self.sim.call(Service::Secrets, self.keys.keyring()).await
    }
}
