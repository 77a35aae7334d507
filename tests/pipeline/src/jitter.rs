//! A table that takes its time, so that concurrent callers interleave.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use threadpost_local::SeededEntropy;
use threadpost_pipeline::ports::{
    Entropy, Item, Key, PortResult, Ports, Query, Revision, Table, Write, WriteError,
};

struct Jittery {
    table: Arc<dyn Table>,
    entropy: Arc<dyn Entropy>,
}

/// Makes each table call wait a few milliseconds first. The seed decides the interleaving.
pub fn jitter(ports: &mut Ports, seed: u64) {
    let entropy = Arc::new(SeededEntropy::new(seed));
    ports.table = Arc::new(Jittery { table: ports.table.clone(), entropy });
}

impl Jittery {
    async fn pause(&self) {
        let [chance] = self.entropy.bytes();
        tokio::time::sleep(Duration::from_millis((chance % 8).into())).await;
    }
}

#[async_trait]
impl Table for Jittery {
    async fn get(&self, keys: &[Key]) -> PortResult<Vec<(Item, Revision)>> {
        self.pause().await;
        self.table.get(keys).await
    }

    async fn query(&self, query: Query) -> PortResult<Vec<(Item, Revision)>> {
        self.pause().await;
        self.table.query(query).await
    }

    async fn write(&self, writes: Vec<Write>) -> Result<Revision, WriteError> {
        self.pause().await;
        self.table.write(writes).await
    }
}
