//! Waking lanes whose queue message was lost, never sent, or dropped while they were held.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;

use chrono::{DateTime, Utc};
use derive_more::Constructor;

use super::limits::GRACE;
use crate::configuration::Endpoint;
use crate::deliveries::{Deliveries, Delivery, EndpointLists, NextStep, WaitingList, Waker};
use crate::ports::Clock;
use crate::settings::Schedule;
use crate::support::Result;

#[derive(Constructor)]
pub(crate) struct OverdueLanes {
    deliveries: Arc<Deliveries>,
    waiting_list: Arc<WaitingList>,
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
        // Do not wake a lane that is behind the first lane on the rate limit's waiting list. The
        // woken lane would only join that list again.
        let first_waiting = self.first_waiting(endpoint).await?.unwrap_or(u64::MAX);
        self.deliveries
            .visit_heads(lists.clone(), until, |mut heads| async move {
                let is_past_it = heads.last().is_some_and(|head| head.position >= first_waiting);
                heads.retain(|head| match head.step(schedule, then) {
                    NextStep::Attempt => head.position < first_waiting,
                    step => step == NextStep::DeadLetter,
                });
                self.waker.wake(&heads, dedup_suffix).await?;
                Ok(if is_past_it { Break(()) } else { Continue(()) })
            })
            .await
    }

    /// Also wakes the waiting list, in case its own wake was lost.
    async fn first_waiting(&self, endpoint: &Endpoint) -> Result<Option<u64>> {
        if endpoint.rate_limit.is_none() {
            return Ok(None);
        }
        let first = self.waiting_list.first_position(endpoint.id).await?;
        if first.is_some() {
            self.waker.wake_waiting_list(endpoint.id).await?;
        }
        Ok(first)
    }
}
