//! Waking lanes whose queue message was lost, never sent, or dropped while they were held.

use std::ops::ControlFlow::Continue;

use chrono::{DateTime, Utc};

use super::limits::GRACE;
use crate::Result;
use crate::configuration::Endpoint;
use crate::deliveries::{Delivery, NextStep};
use crate::pipeline::Pipeline;

impl Pipeline {
    pub(crate) async fn wake_overdue(
        &self,
        endpoint: &Endpoint,
        until: DateTime<Utc>,
    ) -> Result<()> {
        let (schedule, then) = (&self.settings.schedule, self.now() - GRACE);
        // The same occasion lets SQS drop the repeats while a backlog is being worked off.
        let dedup_suffix = |head: &Delivery| format!("overdue{}.{}", head.round, head.spent);
        self.deliveries
            .visit_heads(endpoint.id, until, |mut heads| async move {
                heads.retain(|head| {
                    matches!(head.step(schedule, then), NextStep::Attempt | NextStep::DeadLetter)
                });
                self.waker.wake(&heads, dedup_suffix).await.map(Continue)
            })
            .await
    }
}
