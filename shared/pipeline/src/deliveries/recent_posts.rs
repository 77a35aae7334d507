//! What this process has lately posted to each endpoint. It is kept in memory, and costs no call.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use chrono::{DateTime, Utc};
use threadpost_formats::ids::EndpointId;

#[derive(Default)]
pub(super) struct RecentPosts(Mutex<HashMap<EndpointId, PostActivity>>);

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct PostActivity {
    pub in_flight: usize,
    pub last_failure_at: Option<DateTime<Utc>>,
    pub last_success_at: Option<DateTime<Utc>>,
}

/// Counts a POST as in flight until it is dropped.
pub(super) struct InFlight<'a> {
    posts: &'a RecentPosts,
    endpoint_id: EndpointId,
}

impl RecentPosts {
    pub fn of(&self, endpoint_id: EndpointId) -> PostActivity {
        self.lock().get(&endpoint_id).copied().unwrap_or_default()
    }

    pub fn begin(&self, endpoint_id: EndpointId) -> InFlight<'_> {
        self.lock().entry(endpoint_id).or_default().in_flight += 1;
        InFlight { posts: self, endpoint_id }
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<EndpointId, PostActivity>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl InFlight<'_> {
    /// Gives the endpoint's activity as it was before this POST ended.
    pub fn end(self, succeeded: bool, now: DateTime<Utc>) -> PostActivity {
        let mut posts = self.posts.lock();
        let activity = posts.entry(self.endpoint_id).or_default();
        let before = *activity;
        match succeeded {
            true => activity.last_success_at = Some(now),
            false => activity.last_failure_at = Some(now),
        }
        before
    }
}

impl Drop for InFlight<'_> {
    fn drop(&mut self) {
        self.posts.lock().entry(self.endpoint_id).or_default().in_flight -= 1;
    }
}
