//! Keeping an endpoint's health up to date, and waking its lanes when it is enabled again.

use std::sync::Arc;

use chrono::TimeDelta;
use derive_more::Constructor;
use threadpost_formats::ids::EndpointId;

use super::outcome::AttemptOutcome;
use super::waker::Waker;
use crate::Result;
use crate::configuration::{Endpoint, Endpoints, Health};
use crate::ports::Clock;

/// How long enabling spends on waking lanes. The sweeper wakes those that are left.
const WAKING_TIME: TimeDelta = TimeDelta::seconds(20);

#[derive(Constructor)]
pub(crate) struct HealthTracker {
    endpoints: Arc<Endpoints>,
    waker: Arc<Waker>,
    clock: Arc<dyn Clock>,
}

impl HealthTracker {
    pub async fn enable(&self, id: EndpointId) -> Result<Endpoint> {
        let endpoint =
            self.endpoints.update_health(id, |health| *health = Health::default()).await?;
        self.waker.wake_all_lanes(id, self.clock.now() + WAKING_TIME).await?;
        Ok(endpoint)
    }

    /// A healthy endpoint's successes write nothing, so that its item is not a hot key.
    pub async fn record(&self, endpoint: &Endpoint, outcome: &AttemptOutcome) {
        if outcome.succeeded() && endpoint.health.consecutive_failures == 0 {
            return;
        }
        let now = self.clock.now();
        let counted = self.endpoints.update_health(endpoint.id, |health| {
            health.record_attempt(outcome.health_signal(), now)
        });
        if let Err(error) = counted.await {
            tracing::warn!(endpoint_id = %endpoint.id, %error, "an attempt was not counted");
        }
    }
}
