//! Sending the queue messages that wake lanes.

use std::ops::ControlFlow::Continue;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use derive_more::Constructor;
use futures::future::try_join_all;
use threadpost_formats::ids::EndpointId;

use super::delivery::Delivery;
use super::delivery_store::Deliveries;
use super::lane::Lane;
use super::wake_message::WakeMessage;
use crate::Result;
use crate::events::{Document, EventRef};
use crate::ports::{Clock, Outgoing, Queue};

const WAKES_A_CALL: usize = 10;

#[derive(Constructor)]
pub(crate) struct Waker {
    deliveries: Arc<Deliveries>,
    queue: Arc<dyn Queue>,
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
        let wake = |lane: &Lane| WakeMessage::new(*lane, event, document).outgoing("");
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
            WakeMessage::new(one.lane, &one.event, None)
                .outgoing(&format!(":{}", dedup_suffix(one)))
        };
        self.send(deliveries.iter().map(wake).collect()).await
    }

    /// A waiting lane's hidden message blocks its group, so this one goes in a group of its own.
    pub async fn wake_past_wait(&self, delivery: &Delivery) -> Result<()> {
        let dedup_suffix = format!(":now{}", self.clock.now().timestamp_micros());
        let mut wake =
            WakeMessage::new(delivery.lane, &delivery.event, None).outgoing(&dedup_suffix);
        wake.order.iter_mut().for_each(|order| order.group_id.push_str(&dedup_suffix));
        self.send(vec![wake]).await
    }

    pub async fn wake_all_lanes(&self, id: EndpointId, deadline: DateTime<Utc>) -> Result<()> {
        let dedup_suffix = format!("enabled{}", self.clock.now().timestamp_micros());
        let dedup_suffix = &dedup_suffix;
        self.deliveries
            .visit_heads(id, deadline, |heads| async move {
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
