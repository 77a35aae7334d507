//! The pipeline's only ways to the outside. Each is narrow and shaped like the service behind it.

mod blobs;
mod endpoint_buckets;
mod endpoint_queues;
mod http;
pub(crate) mod keyring;
mod mailer;
pub(crate) mod metrics;
mod queue;
mod table;

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use chrono::{DateTime, Utc};
pub use threadpost_auth::{Dns, DnsError};

pub use self::blobs::*;
pub use self::endpoint_buckets::*;
pub use self::endpoint_queues::*;
pub use self::http::*;
use self::keyring::Keyring;
pub use self::mailer::*;
use self::metrics::Metric;
pub use self::queue::*;
pub use self::table::*;
pub use crate::support::{PortError, PortResult, WriteError};

#[derive(Clone)]
pub struct Ports {
    pub blobs: Arc<dyn Blobs>,
    pub table: Arc<dyn Table>,
    /// FIFO. Wakes lanes and times their waits.
    pub webhooks: Arc<dyn Queue>,
    /// FIFO.
    pub dead_letters: Arc<dyn Queue>,
    /// Holds the triggers that the parser or the feedback function failed on.
    pub failed_triggers: Arc<dyn Queue>,
    pub http: Arc<dyn Http>,
    pub dns: Arc<dyn Dns>,
    pub mailer: Arc<dyn Mailer>,
    pub keys: Arc<dyn KeySource>,
    pub clock: Arc<dyn Clock>,
    pub entropy: Arc<dyn Entropy>,
    pub metrics: Arc<dyn Metrics>,
}

#[async_trait]
pub trait Clock: Send + Sync {
    fn now(&self) -> DateTime<Utc>;
    async fn sleep(&self, duration: Duration);
}

pub trait Entropy: Send + Sync {
    fn fill(&self, bytes: &mut [u8]);
}

impl dyn Entropy {
    pub fn bytes<const N: usize>(&self) -> [u8; N] {
        let mut bytes = [0; N];
        self.fill(&mut bytes);
        bytes
    }
}

#[async_trait]
pub trait KeySource: Send + Sync {
    async fn keyring(&self) -> PortResult<Arc<Keyring>>;

    /// The same, but a source that caches looks again if it lacks this version of the key.
    async fn keyring_with(&self, _version: &str) -> PortResult<Arc<Keyring>> {
        self.keyring().await
    }
}

pub trait Metrics: Send + Sync {
    fn record(&self, metric: Metric);

    /// Records how many deliveries are pending or held. This is a separate method because a new
    /// [`Metric`] variant would break programs that match on the enum.
    fn record_backlog(&self, _deliveries: usize) {}

    /// Whether the canary's last test failed.
    fn record_canary(&self, _has_failed: bool) {}
}

/// SES counts its rate by the second and sends nothing that it throttles, so a pause often helps.
pub(crate) async fn retry_if_throttled<T, Call: Future<Output = Result<T, SendFailure>>>(
    clock: &dyn Clock,
    call: impl Fn() -> Call,
) -> Result<T, SendFailure> {
    for seconds in [1, 2, 4] {
        match call().await {
            Err(SendFailure::Throttled(_)) => clock.sleep(Duration::from_secs(seconds)).await,
            answer => return answer,
        }
    }
    call().await
}
