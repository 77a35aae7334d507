//! The stack's resources in memory, wired as `template.yaml` wires them.

use std::sync::Arc;

use async_trait::async_trait;
use chrono::TimeDelta;
use threadpost_pipeline::Keyring;
use threadpost_pipeline::ports::{Clock, Dns, Entropy, Http, KeySource, PortResult, Ports};

use crate::{MemoryBlobs, MemoryQueue, MemoryTable, Outbox, RecordedMetrics};

/// The ports that are not AWS's: real ones for `threadpost dev`, driven ones for tests.
#[derive(Clone)]
pub struct Surroundings {
    pub clock: Arc<dyn Clock>,
    pub entropy: Arc<dyn Entropy>,
    pub http: Arc<dyn Http>,
    pub dns: Arc<dyn Dns>,
}

#[derive(Clone)]
pub struct FixedKeys(pub Arc<Keyring>);

impl FixedKeys {
    pub fn generate(entropy: &Arc<dyn Entropy>) -> Self {
        let json = format!(r#"{{"current":"k1","k1":"{}"}}"#, hex::encode(entropy.bytes::<32>()));
        Self(Keyring::from_json(&json).expect("this is a keyring").into())
    }
}

#[async_trait]
impl KeySource for FixedKeys {
    async fn keyring(&self) -> PortResult<Arc<Keyring>> {
        Ok(self.0.clone())
    }
}

#[derive(Clone)]
pub struct MemoryStack {
    pub surroundings: Surroundings,
    pub blobs: Arc<MemoryBlobs>,
    pub table: Arc<MemoryTable>,
    pub webhooks: Arc<MemoryQueue>,
    pub dead_letters: Arc<MemoryQueue>,
    pub failed_triggers: Arc<MemoryQueue>,
    pub outbox: Arc<Outbox>,
    pub metrics: Arc<RecordedMetrics>,
    pub keys: FixedKeys,
}

impl MemoryStack {
    pub fn new(surroundings: Surroundings) -> Self {
        let (clock, visibility) = (|| surroundings.clock.clone(), TimeDelta::minutes(6));
        let dead_letters = Arc::new(MemoryQueue::fifo(clock(), TimeDelta::seconds(30), None));
        Self {
            blobs: MemoryBlobs::new(clock()).into(),
            table: Arc::default(),
            webhooks: MemoryQueue::fifo(clock(), visibility, Some(dead_letters.clone())).into(),
            dead_letters,
            failed_triggers: MemoryQueue::standard(clock(), visibility).into(),
            outbox: Arc::default(),
            metrics: Arc::default(),
            keys: FixedKeys::generate(&surroundings.entropy),
            surroundings,
        }
    }

    pub fn ports(&self) -> Ports {
        let Surroundings { clock, entropy, http, dns } = self.surroundings.clone();
        Ports {
            blobs: self.blobs.clone(),
            table: self.table.clone(),
            webhooks: self.webhooks.clone(),
            dead_letters: self.dead_letters.clone(),
            failed_triggers: self.failed_triggers.clone(),
            mailer: self.outbox.clone(),
            keys: Arc::new(self.keys.clone()),
            metrics: self.metrics.clone(),
            clock,
            entropy,
            http,
            dns,
        }
    }
}
