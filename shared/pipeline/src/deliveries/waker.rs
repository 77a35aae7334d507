//! Sending the queue messages that wake lanes.

use std::ops::ControlFlow::Continue;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use derive_more::Constructor;
use futures::future::try_join_all;
use threadpost_formats::ids::{EndpointId, EventId};

use super::delivery::{Delivery, DeliveryState};
use super::delivery_lists::DeliveryLists;
use super::delivery_store::Deliveries;
use super::lane::Lane;
use super::wake_message::{DeadLetterMark, WakeMessage};
use crate::events::{Document, EventRef};
use crate::ports::{Clock, Entropy, Outgoing, Queue};
use crate::support::Result;

const WAKES_A_CALL: usize = 10;

/// For a wake that is not about any one event.
fn no_event() -> EventId {
    EventId::derive(&["no event"])
}

#[derive(Constructor)]
pub(crate) struct Waker {
    deliveries: Arc<Deliveries>,
    lists: Arc<DeliveryLists>,
    queue: Arc<dyn Queue>,
    entropy: Arc<dyn Entropy>,
    clock: Arc<dyn Clock>,
}

impl Waker {
    /// Wakes the lanes that an event has just joined.
    pub async fn wake_for_event(
        &self,
        lanes: &[Lane],
        event: &EventRef,
        document: Option<&Document>,
    ) -> Result<()> {
        let wake = |lane: &Lane| WakeMessage::for_event(*lane, event, document).outgoing("");
        let send = |lanes: &[Lane]| self.send(lanes.iter().map(wake).collect());
        try_join_all(lanes.chunks(WAKES_A_CALL).map(send)).await.map(drop)
    }

    /// Wakes the lanes of these deliveries again.
    pub async fn wake(
        &self,
        deliveries: &[Delivery],
        dedup_suffix: impl Fn(&Delivery) -> String,
    ) -> Result<()> {
        let wake = |one: &Delivery| {
            WakeMessage::new(one.lane, one.event.id).outgoing(&format!(":{}", dedup_suffix(one)))
        };
        self.send(deliveries.iter().map(wake).collect()).await
    }

    /// Wakes a lane with a timer, which no earlier message of the lane can block.
    pub async fn send_timer(&self, lane: Lane, event_id: EventId) -> Result<()> {
        let suffix = format!(":{}", hex::encode(self.entropy.bytes::<8>()));
        let mut timer = WakeMessage::new(lane, event_id);
        // The wakes of a waiting list stay in one group, so that one function at a time works it.
        timer.timer = !lane.is_waiting_list();
        self.send(vec![timer.outgoing(&suffix)]).await
    }

    /// Has a worker start the next round of a dead delivery, as if its dead letter were moved back.
    pub async fn redrive(&self, delivery: &Delivery) -> Result<()> {
        let Delivery { id: delivery_id, round, lane, event, .. } = *delivery;
        let mut wake = WakeMessage::new(lane, event.id);
        wake.dead =
            Some(DeadLetterMark { delivery_id, round, at: self.clock.now(), last_error: None });
        self.send(vec![wake.outgoing(&format!(":returned{round}"))]).await
    }

    pub async fn wake_at_once(&self, lane: Lane) -> Result<()> {
        self.send_timer(lane, no_event()).await
    }

    pub async fn wake_waiting_list(&self, id: EndpointId) -> Result<()> {
        self.wake_at_once(Lane::of_waiting_list(id)).await
    }

    /// Wakes an absorbed lane that other lanes wait for. The deduplication id is fixed, so SQS
    /// drops repeats for five minutes. Otherwise each wake in a chain of merges would walk the
    /// whole chain.
    pub async fn wake_absorbed(&self, lane: Lane) -> Result<()> {
        let suffix = format!(":{}", lane.thread_id.uuid().simple());
        self.send(vec![WakeMessage::new(lane, no_event()).outgoing(&suffix)]).await
    }

    pub async fn wake_all_lanes(&self, id: EndpointId, deadline: DateTime<Utc>) -> Result<()> {
        let dedup_suffix = format!("enabled{}", self.clock.now().timestamp_micros());
        let dedup_suffix = &dedup_suffix;
        let open = self.lists.of(id, &[DeliveryState::Open]).await?;
        self.deliveries
            .visit_heads(open, deadline, |heads| async move {
                self.wake(&heads, |_| dedup_suffix.clone()).await.map(Continue)
            })
            .await
    }

    pub async fn send(&self, wakes: Vec<Outgoing>) -> Result<()> {
        if !wakes.is_empty() {
            self.queue.send(wakes).await?;
        }
        Ok(())
    }
}
