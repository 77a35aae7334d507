//! What an operator does to a delivery: replay it, hurry it, or discard it.

use std::sync::Arc;

use async_trait::async_trait;
use chrono::TimeDelta;
use derive_more::Constructor;
use threadpost_formats::ids::DeliveryId;

use super::keeper::Keeper;
use crate::configuration::Endpoints;
use crate::deliveries::{
    DeadLetterMark, Deliveries, Delivery, DeliveryState, Lane, Lanes, Redriver, Waker,
    replace_with_row,
};
use crate::events::EventStore;
use crate::ports::Clock;
use crate::sequencing::FanOut;
use crate::store::{Record, Store, Stored, keys};
use crate::support::{Error, Result};
use crate::threads::{Entries, Thread};

#[derive(Constructor)]
pub(crate) struct Replays {
    store: Arc<Store>,
    endpoints: Arc<Endpoints>,
    events: Arc<EventStore>,
    entries: Arc<Entries>,
    deliveries: Arc<Deliveries>,
    lanes: Arc<Lanes>,
    waker: Arc<Waker>,
    fan_out: Arc<FanOut>,
    keeper: Arc<Keeper>,
    clock: Arc<dyn Clock>,
    retention: TimeDelta,
}

impl Replays {
    /// A finished delivery joins the end of its lane for a new round. One that is still in its
    /// lane stops waiting.
    pub async fn replay(&self, id: DeliveryId) -> Result<Delivery> {
        self.store
            .retry_on_conflict(|| async {
                let mut read = self.deliveries.get(id).await?;
                self.endpoints.get(read.lane.endpoint_id).await?;
                if read.state == DeliveryState::Open {
                    return self.end_wait(read).await;
                }
                read.record.cancel_resend();
                self.start_round(read).await
            })
            .await
    }

    /// Like [`Self::replay`], but leaves alone a delivery that has finished in the meantime.
    pub async fn retry_now(&self, id: DeliveryId) -> Result<Delivery> {
        self.store
            .retry_on_conflict(|| async {
                let read = self.deliveries.get(id).await?;
                if read.state == DeliveryState::Open {
                    self.end_wait(read).await
                } else {
                    Ok(read.record)
                }
            })
            .await
    }

    async fn start_round(&self, read: Stored<Delivery>) -> Result<Delivery> {
        let mut delivery = read.record.clone();
        self.entries.check_not_erased(delivery.event.id).await?;
        if delivery.needs_retention_copy(self.retention, self.clock.now()) {
            delivery.kept_at = Some(self.clock.now());
            self.keeper.keep(&delivery).await?;
        }
        let thread_read =
            self.fan_out.threads_after_fan_out(&[delivery.lane.thread_id]).await?.pop();
        let mut thread = match &thread_read {
            Some(read) => read.record.clone(),
            None => self.restore_thread(&delivery).await?,
        };
        let now = self.clock.now();
        let lane = Lane { thread_id: thread.id, ..delivery.lane };
        thread.add_lanes([lane.endpoint_id]);
        delivery.start_round(lane, thread.take_position(now), now);
        let mut writes = replace_with_row(&read, &delivery);
        writes.extend([thread.replace(thread_read.as_ref()), delivery.take_slot()]);
        self.store.commit(writes).await?;
        self.waker
            .wake(std::slice::from_ref(&delivery), |one| format!("round{}", one.round))
            .await?;
        Ok(delivery)
    }

    /// Recreates a delivery's expired thread. A thread that held only sending events can expire
    /// while a dead delivery of one of those events remains.
    async fn restore_thread(&self, delivery: &Delivery) -> Result<Thread> {
        let event = self.events.document(delivery.event.id).await?.event;
        let thread = Thread::new(delivery.lane.thread_id, event.inbox_id, event.occurred_at);
        // Any endpoint may still have held deliveries in the expired thread, so `endpoints` is
        // `None`, which means any.
        Ok(Thread { endpoints: None, expires_at: Some(self.entries.expiry()), ..thread })
    }

    async fn end_wait(&self, read: Stored<Delivery>) -> Result<Delivery> {
        let (now, endpoint) = (self.clock.now(), self.endpoints.find(read.lane.endpoint_id).await?);
        // A due delivery to a rate-limited endpoint is only waiting for its turn. Waking a second
        // worker would waste a turn.
        if read.next_attempt_at <= now && endpoint.is_some_and(|it| it.rate_limit.is_some()) {
            return Ok(read.record);
        }
        let next_attempt_at = read.next_attempt_at.min(now);
        let delivery = Delivery { next_attempt_at, ..read.record.clone() };
        self.store.commit(vec![delivery.replace(Some(&read))]).await?;
        self.waker.send_timer(delivery.lane, delivery.event.id).await?;
        Ok(delivery)
    }

    /// Gives up on a delivery that is pending, held or dead. Its mail may then expire.
    pub async fn discard(&self, id: DeliveryId) -> Result<Delivery> {
        let discard = || async {
            let read = self.deliveries.get(id).await?;
            let mut delivery = read.record.clone();
            if delivery.state.is_undelivered() {
                delivery.close(DeliveryState::Discarded, self.clock.now() + self.retention);
                self.store.commit(replace_with_row(&read, &delivery)).await?;
            }
            Ok(delivery)
        };
        let delivery = self.store.retry_on_conflict(discard).await?;
        // The discarded delivery's slot is removed only when it reaches the front of the lane,
        // because the slot of a merge event also keeps two lanes in order.
        if let Some(next) = self.store.retry_on_conflict(|| self.lanes.head(delivery.lane)).await? {
            self.waker.send_timer(next.delivery.lane, next.delivery.event.id).await?;
        }
        Ok(delivery)
    }
}

#[async_trait]
impl Redriver for Replays {
    /// Only the letter of the current round counts, so a stray duplicate does nothing.
    async fn redrive(&self, mark: &DeadLetterMark) -> Result<()> {
        self.store
            .retry_on_conflict(|| async {
                let read = self.store.load::<Delivery>(keys::delivery(mark.delivery_id)).await?;
                let Some(read) = read.filter(|read| read.round == mark.round) else {
                    return Ok(());
                };
                match read.state {
                    // Do not start a round for a deleted endpoint. The sweeper may have finished
                    // clearing up after the endpoint, and would never discard the new round.
                    DeliveryState::Dead
                        if self.endpoints.find(read.lane.endpoint_id).await?.is_none() =>
                    {
                        Ok(())
                    }
                    DeliveryState::Dead => match self.start_round(read).await {
                        Ok(_) | Err(Error::Gone(_)) => Ok(()),
                        Err(error) => Err(error),
                    },
                    DeliveryState::Open => {
                        Err(Error::WrongState("the delivery is not yet marked dead".into()))
                    }
                    DeliveryState::Delivered | DeliveryState::Discarded => Ok(()),
                }
            })
            .await
    }
}
