//! A stack key that cannot always be fetched.

use std::sync::Arc;

use async_trait::async_trait;
use threadpost_local::FixedKeys;
use threadpost_pipeline::Keyring;
use threadpost_pipeline::ports::{KeySource, PortResult};

use crate::faults::Service;
use crate::world::Stage;

pub struct FaultyKeys {
    pub stage: Arc<Stage>,
    pub keys: FixedKeys,
}

#[async_trait]
impl KeySource for FaultyKeys {
    async fn keyring(&self) -> PortResult<Arc<Keyring>> {
        self.stage.call(Service::Secrets, self.keys.keyring()).await
    }
}
