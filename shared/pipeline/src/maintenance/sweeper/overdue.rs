//! Waking lanes whose queue message was lost, never sent, or dropped while they were held.

use std::ops::ControlFlow::Continue;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use derive_more::Constructor;

use super::limits::GRACE;
use crate::deliveries::{Deliveries, Delivery, EndpointLists, NextStep, Waker};
use crate::ports::Clock;
use crate::settings::Schedule;
use crate::support::Result;

#[derive(Constructor)]
pub(crate) struct OverdueLanes {
    deliveries: Arc<Deliveries>,
    waker: Arc<Waker>,
    clock: Arc<dyn Clock>,
    schedule: Schedule,
}

impl OverdueLanes {
    pub async fn wake(&self, open: &EndpointLists, until: DateTime<Utc>) -> Result<()> {
        let EndpointLists { endpoint, lists } = open;
        let (schedule, then) = (&endpoint.schedule(&self.schedule), self.clock.now() - GRACE);
        // The suffix stays the same until the next attempt, so SQS drops the repeated wakes while a
        // backlog is being worked off.
        let dedup_suffix = |head: &Delivery| format!("overdue{}.{}", head.round, head.spent);
        self.deliveries
            .visit_heads(lists.clone(), until, |mut heads| async move {
                heads.retain(|head| {
                    matches!(head.step(schedule, then), NextStep::Attempt | NextStep::DeadLetter)
                });
                self.waker.wake(&heads, dedup_suffix).await.map(Continue)
            })
            .await
    }
}
