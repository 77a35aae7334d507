//! The canary: a self-test each hour, which each sweep takes a step further.

use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use derive_more::Constructor;
use serde::{Deserialize, Serialize};

use super::runner::SelfTestRunner;
use crate::ports::{Clock, Key, Metrics};
use crate::self_test::SelfTestId;
use crate::store::{Record, Store, Stored, keys, remove};
use crate::support::{Error, Result};

const INTERVAL: TimeDelta = TimeDelta::hours(1);
/// Enough for Lambda's three tries of the parser, and for a message that a crash left hidden.
const TIMEOUT: TimeDelta = TimeDelta::minutes(10);

#[derive(Clone, Serialize, Deserialize)]
struct CanaryState {
    address: String,
    started_at: DateTime<Utc>,
    /// `None` between two tests.
    running: Option<SelfTestId>,
    /// The outcome of the last test that ended.
    has_failed: bool,
}

impl CanaryState {
    fn is_due(&self, address: &str, now: DateTime<Utc>) -> bool {
        self.address != address || (self.running.is_none() && now - self.started_at >= INTERVAL)
    }
}

impl Record for CanaryState {
    fn key(&self) -> Key {
        keys::canary()
    }
}

#[derive(Constructor)]
pub(crate) struct Canary {
    store: Arc<Store>,
    runner: Arc<SelfTestRunner>,
    metrics: Arc<dyn Metrics>,
    clock: Arc<dyn Clock>,
    address: Option<String>,
}

impl Canary {
    /// Each sweep publishes the last outcome, so the alarm lasts until a test passes. A canary that
    /// cannot run counts as failed.
    pub async fn tend(&self) -> Result<()> {
        let Some(address) = &self.address else { return Ok(()) };
        let has_failed = match self.advance(address).await {
            // An overlapping sweep advanced the test first, and will publish the outcome.
            Err(Error::Contended) => return Ok(()),
            outcome => outcome,
        };
        self.metrics.record_canary(*has_failed.as_ref().unwrap_or(&true));
        has_failed.map(drop)
    }

    async fn advance(&self, address: &str) -> Result<bool> {
        let state = match self.store.load::<CanaryState>(keys::canary()).await? {
            Some(state) if !state.is_due(address, self.clock.now()) => state,
            last => self.start(address, last).await?,
        };
        let Some(id) = &state.running else { return Ok(state.has_failed) };
        let has_failed = match self.runner.advance(id).await {
            // The test's record expired while the sweeper was not running.
            Err(Error::NotFound(_)) => state.has_failed,
            Err(error) => return Err(error),
            Ok(report) if !report.is_over && self.clock.now() - state.started_at < TIMEOUT => {
                return Ok(state.has_failed);
            }
            Ok(report) => {
                match report.waits_for {
                    Some(step) => tracing::error!(%step, cause = report.fault, "canary failed"),
                    None => tracing::info!("canary passed"),
                }
                report.waits_for.is_some()
            }
        };
        // No function may delete mail, so the test's two objects stay until they expire.
        let ended = CanaryState { running: None, has_failed, ..state.record.clone() };
        let writes = vec![ended.replace(Some(&state)), remove(keys::self_test(id.as_str()))];
        self.store.commit(writes).await?;
        Ok(has_failed)
    }

    async fn start(
        &self,
        address: &str,
        last: Option<Stored<CanaryState>>,
    ) -> Result<Stored<CanaryState>> {
        let test = self.runner.new_test(address).await?;
        let record = CanaryState {
            address: address.to_owned(),
            started_at: test.started_at,
            running: Some(test.id.clone()),
            has_failed: last.as_ref().is_some_and(|last| last.has_failed),
        };
        let revision =
            self.store.commit(vec![record.replace(last.as_ref()), test.create()]).await?;
        Ok(Stored { record, revision })
    }
}
