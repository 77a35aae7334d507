//! Time and chance that a test controls.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use async_trait::async_trait;
use chrono::{DateTime, Utc};
use sha2::{Digest, Sha256};
use threadpost_pipeline::ports::{Clock, Entropy};
use tokio::time::Instant;

/// Follows tokio's clock. With that paused, a day's wait passes as soon as nothing else can run.
pub struct DrivenClock {
    start: DateTime<Utc>,
    started: Instant,
}

impl DrivenClock {
    pub fn starting_at(start: DateTime<Utc>) -> Self {
        Self { start, started: Instant::now() }
    }
}

#[async_trait]
impl Clock for DrivenClock {
    fn now(&self) -> DateTime<Utc> {
        self.start + self.started.elapsed()
    }

    async fn sleep(&self, duration: Duration) {
        tokio::time::sleep(duration).await;
    }
}

/// The same bytes for the same seed, so never for real secrets.
pub struct SeededEntropy {
    seed: u64,
    blocks: AtomicU64,
}

impl SeededEntropy {
    pub fn new(seed: u64) -> Self {
        Self { seed, blocks: AtomicU64::new(0) }
    }
}

impl Entropy for SeededEntropy {
    fn fill(&self, bytes: &mut [u8]) {
        for chunk in bytes.chunks_mut(32) {
            let block = self.blocks.fetch_add(1, Ordering::Relaxed);
            let digest = Sha256::digest([self.seed.to_be_bytes(), block.to_be_bytes()].concat());
            chunk.copy_from_slice(&digest[..chunk.len()]);
        }
    }
}
