//! Waking lanes whose queue message was lost, never sent, or dropped while they were held.

use chrono::{DateTime, Utc};

use super::GRACE;
use crate::deliveries::{Delivery, Step};
use crate::endpoints::Endpoint;
use crate::{Pipeline, Result};

impl Pipeline {
    pub(super) async fn wake_overdue(
        &self,
        endpoint: &Endpoint,
        until: DateTime<Utc>,
    ) -> Result<()> {
        let (schedule, then) = (&self.settings.schedule, self.now() - GRACE);
        let mut heads = self.listed_heads(endpoint.id, until).await?;
        heads.retain(|head| matches!(head.step(schedule, then), Step::Attempt | Step::Bury));
        // The same occasion lets SQS drop the repeats while a backlog is being worked off.
        let occasion = |head: &Delivery| format!("overdue{}.{}", head.round, head.spent);
        for chunk in heads.chunks(100) {
            self.wake(chunk, occasion).await?;
            if self.now() >= until {
                break;
            }
        }
        Ok(())
    }
}
