//! Sending the queue messages that wake lanes.

use std::ops::ControlFlow::Continue;

use chrono::{DateTime, Utc};
use futures::future::try_join_all;
use threadpost_formats::ids::EndpointId;

use super::delivery::Delivery;
use super::lane::Lane;
use super::wake_message::WakeMessage;
use crate::Result;
use crate::events::{Document, EventRef};
use crate::pipeline::Pipeline;
use crate::ports::Outgoing;

const WAKES_A_CALL: usize = 10;

impl Pipeline {
    /// Wakes the lanes that an event has just joined.
    pub(crate) async fn wake_for_event(
        &self,
        lanes: &[Lane],
        event: &EventRef,
        document: Option<&Document>,
    ) -> Result<()> {
        let wake = |lane: &Lane| WakeMessage::new(*lane, event, document).outgoing("");
        let send = |lanes: &[Lane]| self.send_wakes(lanes.iter().map(wake).collect());
        try_join_all(lanes.chunks(WAKES_A_CALL).map(send)).await.map(drop)
    }

    /// Wakes the lanes of these deliveries again.
    pub(crate) async fn wake(
        &self,
        deliveries: &[Delivery],
        dedup_suffix: impl Fn(&Delivery) -> String,
    ) -> Result<()> {
        let wake = |one: &Delivery| {
            WakeMessage::new(one.lane, &one.event, None)
                .outgoing(&format!(":{}", dedup_suffix(one)))
        };
        self.send_wakes(deliveries.iter().map(wake).collect()).await
    }

    /// A waiting lane's hidden message blocks its group, so this one goes in a group of its own.
    pub(crate) async fn wake_past_wait(&self, delivery: &Delivery) -> Result<()> {
        let dedup_suffix = format!(":now{}", self.now().timestamp_micros());
        let mut wake =
            WakeMessage::new(delivery.lane, &delivery.event, None).outgoing(&dedup_suffix);
        wake.order.iter_mut().for_each(|order| order.group_id.push_str(&dedup_suffix));
        self.send_wakes(vec![wake]).await
    }

    pub(crate) async fn wake_all_lanes(
        &self,
        id: EndpointId,
        deadline: DateTime<Utc>,
    ) -> Result<()> {
        let dedup_suffix = format!("enabled{}", self.now().timestamp_micros());
        let dedup_suffix = &dedup_suffix;
        self.visit_heads(id, deadline, |heads| async move {
            self.wake(&heads, |_| dedup_suffix.clone()).await.map(Continue)
        })
        .await
    }

    pub(crate) async fn send_wakes(&self, wakes: Vec<Outgoing>) -> Result<()> {
        if !wakes.is_empty() {
            self.ports.webhooks.send(wakes).await?;
        }
        Ok(())
    }
}
