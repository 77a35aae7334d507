//! Keeping an endpoint's health up to date, and waking its lanes when it is enabled again.

use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use threadpost_formats::ids::EndpointId;

use super::outcome::AttemptOutcome;
use super::recent_posts::{InFlight, RecentPosts};
use super::waker::Waker;
use crate::configuration::{Endpoint, Endpoints, Health, OtherPosts};
use crate::ports::Clock;
use crate::support::Result;

/// How long enabling spends on waking lanes. The sweeper wakes those that are left.
const WAKING_TIME: TimeDelta = TimeDelta::seconds(20);

/// An attempt whose outcome is yet to be counted.
pub(crate) struct UncountedPost<'a> {
    endpoint: &'a Endpoint,
    /// When `endpoint` was read from the table.
    read_at: DateTime<Utc>,
    in_flight: InFlight<'a>,
}

pub(crate) struct HealthTracker {
    endpoints: Arc<Endpoints>,
    waker: Arc<Waker>,
    clock: Arc<dyn Clock>,
    posts: RecentPosts,
}

impl HealthTracker {
    pub fn new(endpoints: Arc<Endpoints>, waker: Arc<Waker>, clock: Arc<dyn Clock>) -> Self {
        Self { endpoints, waker, clock, posts: RecentPosts::default() }
    }

    pub async fn enable(&self, id: EndpointId) -> Result<Endpoint> {
        let endpoint =
            self.endpoints.update_health(id, |health| *health = Health::default()).await?;
        self.waker.wake_all_lanes(id, self.clock.now() + WAKING_TIME).await?;
        Ok(endpoint)
    }

    pub fn begin<'a>(
        &'a self,
        endpoint: &'a Endpoint,
        read_at: DateTime<Utc>,
    ) -> UncountedPost<'a> {
        UncountedPost { endpoint, read_at, in_flight: self.posts.begin(endpoint.id) }
    }

    /// A success is recorded only if this process knows of a failure, whose count may need a reset.
    /// So a POST to a healthy endpoint costs no further read or write of the endpoint's item.
    pub async fn record(&self, post: UncountedPost<'_>, outcome: &AttemptOutcome) {
        let UncountedPost { endpoint, read_at, in_flight } = post;
        let (signal, now) = (outcome.health_signal(), self.clock.now());
        let last_failure_at = in_flight.end(outcome.succeeded(), now).last_failure_at;
        let knew_of_failure =
            endpoint.health.consecutive_failures > 0 || last_failure_at >= Some(read_at);
        if outcome.succeeded() && !knew_of_failure {
            return;
        }
        let counted = self.endpoints.update_health(endpoint.id, |health| {
            // Read at each try, since other POSTs end while this one waits to write.
            let others = self.posts.of(endpoint.id);
            let others = OtherPosts {
                last_success_at: others.last_success_at,
                in_flight: others.in_flight > 0,
                may_be_unrecorded: !knew_of_failure,
            };
            health.record_attempt(signal, others, now);
        });
        if let Err(error) = counted.await {
            tracing::warn!(endpoint_id = %endpoint.id, %error, "an attempt was not counted");
        }
    }
}
