//! Clearing up after a deleted endpoint.

use chrono::{DateTime, TimeDelta, Utc};

use crate::Result;
use crate::configuration::Endpoint;
use crate::deliveries::{Delivery, ResumePoints};
use crate::pipeline::Pipeline;
use crate::ports::{Expect, Write};
use crate::store::Record;

/// A parser that read the endpoint before its deletion may add a delivery for this long.
const DELETED_ENDPOINT_LIFETIME: TimeDelta = TimeDelta::minutes(15);

impl Pipeline {
    pub(crate) async fn clear_deleted(
        &self,
        endpoint: &Endpoint,
        until: DateTime<Utc>,
    ) -> Result<()> {
        let discard = |delivery: Delivery| async move { self.discard(delivery.id).await.map(drop) };
        let mut discarded = ResumePoints::new();
        self.deliveries.visit_undelivered(endpoint, &mut discarded, until, discard).await?;
        let long_gone =
            endpoint.deleted_at.is_some_and(|at| self.now() - at > DELETED_ENDPOINT_LIFETIME);
        if discarded.is_empty() && long_gone && self.now() < until {
            self.store.commit(vec![Write::Delete(endpoint.key(), Expect::Anything)]).await?;
        }
        Ok(())
    }
}
