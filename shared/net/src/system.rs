use std::time::Duration;

use async_trait::async_trait;
use chrono::{DateTime, Utc};
use threadpost_pipeline::ports::{Clock, Entropy};

pub struct SystemClock;

#[async_trait]
impl Clock for SystemClock {
    fn now(&self) -> DateTime<Utc> {
        Utc::now()
    }

    async fn sleep(&self, duration: Duration) {
        tokio::time::sleep(duration).await;
    }
}

pub struct SystemEntropy;

impl Entropy for SystemEntropy {
    fn fill(&self, bytes: &mut [u8]) {
        getrandom::fill(bytes).expect("nothing can go on safely without random bytes");
    }
}
