//! Keeping an endpoint's health up to date, and waking its lanes when it is enabled again.

use chrono::TimeDelta;
use threadpost_formats::ids::EndpointId;

use super::outcome::AttemptOutcome;
use crate::Result;
use crate::configuration::{Endpoint, Health};
use crate::pipeline::Pipeline;

/// The sweeper wakes the lanes that this time does not reach.
const WAKING_TIME: TimeDelta = TimeDelta::seconds(20);

impl Pipeline {
    pub(crate) async fn enable_endpoint(&self, id: EndpointId) -> Result<Endpoint> {
        let endpoint =
            self.endpoints.update_health(id, |health| *health = Health::default()).await?;
        self.wake_all_lanes(id, self.now() + WAKING_TIME).await?;
        Ok(endpoint)
    }

    /// A healthy endpoint's successes write nothing, so that its item is not a hot key.
    pub(crate) async fn record_health(&self, endpoint: &Endpoint, outcome: &AttemptOutcome) {
        if outcome.succeeded() && endpoint.health.consecutive_failures == 0 {
            return;
        }
        let now = self.now();
        let counted = self.endpoints.update_health(endpoint.id, |health| {
            health.record_attempt(outcome.health_signal(), now)
        });
        if let Err(error) = counted.await {
            tracing::warn!(endpoint_id = %endpoint.id, %error, "an attempt was not counted");
        }
    }
}
