//! One attempt at a delivery: render it, claim it, post it, and record the outcome.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use derive_more::Constructor;

use super::delivery::{AttemptPurpose, Delivery, DeliveryState, LEASE};
use super::lane_head::Lanes;
use super::outcome::AttemptOutcome;
use super::renderer::{Rendered, Renderer};
use super::sender::{POST_TIMEOUT, WebhookSender};
use crate::configuration::Endpoint;
use crate::events::Document;
use crate::ports::metrics::Metric;
use crate::ports::{Clock, Metrics};
use crate::settings::Schedule;
use crate::store::{Record, Store, Stored};
use crate::support::{Error, Result};

#[derive(Constructor)]
pub(crate) struct Attempts {
    store: Arc<Store>,
    lanes: Arc<Lanes>,
    sender: Arc<WebhookSender>,
    renderer: Arc<Renderer>,
    metrics: Arc<dyn Metrics>,
    clock: Arc<dyn Clock>,
    schedule: Schedule,
}

impl Attempts {
    /// Gives `None` if nothing was posted, and nothing will be. `carried` is the event's
    /// document if the queue message had it, which saves a fetch.
    pub async fn make(
        &self,
        endpoint: &Endpoint,
        head: Stored<Delivery>,
        purpose: AttemptPurpose,
        carried: Option<&Document>,
    ) -> Result<Option<AttemptOutcome>> {
        let schedule = &endpoint.schedule(&self.schedule);
        let mut delivery = head.record.clone();
        // Render before claiming, so that a fault of our own spends no attempt.
        let prepared = match self.renderer.render(endpoint, &delivery, carried).await? {
            Rendered::Request(prepared) => prepared,
            Rendered::Hopeless(error) => {
                delivery.give_up(error, schedule, self.clock.now());
                self.store.commit(vec![delivery.replace(Some(&head))]).await?;
                return Ok(None);
            }
            Rendered::Withheld(reason) => {
                delivery.withhold(reason, self.clock.now());
                self.lanes.close_changed_head(&head, delivery, DeliveryState::Discarded).await?;
                return Ok(None);
            }
        };

        let claimed_at = self.clock.now();
        delivery.claim(purpose, schedule, claimed_at);
        let revision = self.store.commit(vec![delivery.replace(Some(&head))]).await?;
        let claimed = Stored { record: delivery, revision };
        if self.clock.now() + POST_TIMEOUT > claimed_at + LEASE {
            // The claim was so slow that the POST could outlast the lease. Hand the attempt back.
            self.store.commit(vec![head.record.replace(Some(&claimed))]).await?;
            return Err(Error::Contended);
        }

        let (outcome, _) = self.sender.post(*prepared).await;
        self.log_and_count(&claimed, purpose, &outcome);
        self.record_outcome(endpoint, claimed, claimed_at, &outcome, schedule).await?;
        Ok(Some(outcome))
    }

    async fn record_outcome(
        &self,
        endpoint: &Endpoint,
        claimed: Stored<Delivery>,
        claimed_at: DateTime<Utc>,
        outcome: &AttemptOutcome,
        schedule: &Schedule,
    ) -> Result<()> {
        let ended_at = self.clock.now();
        let settle = async |read: &Stored<Delivery>| {
            let mut delivery = read.record.clone();
            if delivery.settle(outcome, schedule, ended_at) {
                self.lanes.deliver_head(read, delivery, endpoint).await
            } else {
                self.store.commit(vec![delivery.replace(Some(read))]).await.map(drop)
            }
        };
        match settle(&claimed).await {
            Err(Error::Contended) => {}
            settled => return settled,
        }
        self.store
            .retry_on_conflict(|| async {
                match self.store.load::<Delivery>(claimed.key()).await? {
                    Some(read) if read.leased_until == Some(claimed_at + LEASE) => {
                        settle(&read).await
                    }
                    // The lease ran out, and another worker has taken over.
                    _ => Ok(()),
                }
            })
            .await
    }

    fn log_and_count(
        &self,
        delivery: &Delivery,
        purpose: AttemptPurpose,
        outcome: &AttemptOutcome,
    ) {
        let (event, endpoint_id) = (delivery.event, delivery.lane.endpoint_id);
        self.metrics.record(Metric::Attempt {
            endpoint_id,
            event_type: event.event_type,
            succeeded: outcome.succeeded(),
            latency: std::time::Duration::from_millis(outcome.latency_ms),
        });
        tracing::info!(
            event_id = %event.id, message_id = %event.id.message(), thread_id = %delivery.thread_id,
            %endpoint_id, delivery_id = %delivery.id, attempt = delivery.spent,
            probe = purpose == AttemptPurpose::Probe, status = outcome.status,
            latency_ms = outcome.latency_ms, error = outcome.error, "posted"
        );
    }
}
