//! The queue's messages, and sending them.

use std::borrow::Cow;
use std::ops::ControlFlow::Continue;

use chrono::{DateTime, Utc};
use futures::future::try_join_all;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{DeliveryId, EndpointId, EventId};

use super::{Delivery, EventRef, Lane};
use crate::documents::Document;
use crate::ports::{Order, Outgoing};
use crate::store::{FORMAT_VERSION, check_version};
use crate::{Error, Pipeline, Result};

/// SQS bills by 64 KB, and a larger event is cheaper to fetch than to carry to each lane.
const MAX_INLINE_BYTES: u64 = 32 * 1024;
const WAKES_A_CALL: usize = 10;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct WakeMessage<'a> {
    format_version: u32,
    #[serde(flatten)]
    pub lane: Lane,
    pub event_id: EventId,
    /// Where in the bucket the event is.
    document_key: String,
    /// The event itself, if it is small.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub document: Option<Cow<'a, Document>>,
    /// Only on a dead letter. Moved back to the queue, it starts the next round.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dead: Option<DeadLetterMark>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct DeadLetterMark {
    pub delivery_id: DeliveryId,
    pub round: u32,
    pub at: DateTime<Utc>,
    pub last_error: Option<String>,
}

impl<'a> WakeMessage<'a> {
    fn new(lane: Lane, event: &EventRef, document: Option<&'a Document>) -> Self {
        Self {
            format_version: FORMAT_VERSION,
            lane,
            event_id: event.id,
            document_key: Document::key(event.id),
            document: document.filter(|_| event.bytes <= MAX_INLINE_BYTES).map(Cow::Borrowed),
            dead: None,
        }
    }

    pub fn read(body: &str) -> Result<Self> {
        let wake: Self = serde_json::from_str(body).map_err(|error| {
            Error::unreadable("a queue message", format!("{:?}", error.classify()))
        })?;
        check_version("a queue message", wake.format_version)?;
        Ok(wake)
    }

    /// `occasion` tells this message from others for the same delivery, which SQS would drop.
    pub fn outgoing(&self, dedup_suffix: &str) -> Outgoing {
        let Lane { thread_id, endpoint_id } = self.lane;
        let json = serde_json::to_string(self).expect("a wake has only text keys");
        let order = Order {
            group_id: format!("{thread_id}:{endpoint_id}"),
            deduplication_id: format!("{}:{endpoint_id}{dedup_suffix}", self.event_id),
        };
        Outgoing { body: escaped_for_sqs(json), order: Some(order) }
    }
}

/// JSON may hold characters that SQS refuses, though only inside strings.
fn escaped_for_sqs(json: String) -> String {
    let refused = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    if !json.contains(refused) {
        return json;
    }
    let escape = |c| if refused(c) { format!("\\u{:04x}", c as u32) } else { c.to_string() };
    json.chars().map(escape).collect()
}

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
    pub(super) async fn wake_past_wait(&self, delivery: &Delivery) -> Result<()> {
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

    pub(super) async fn send_dead_letter(&self, delivery: &Delivery) -> Result<()> {
        let document = if delivery.event.bytes > MAX_INLINE_BYTES {
            None
        } else {
            match self.document(delivery.event.id).await {
                Ok(document) => Some(document),
                Err(Error::Gone(_) | Error::Unreadable { .. }) => None,
                Err(error) => return Err(error),
            }
        };
        let (delivery_id, round) = (delivery.id, delivery.round);
        let last_error = delivery.last_error().map(String::from);
        let mut letter = WakeMessage::new(delivery.lane, &delivery.event, document.as_ref());
        letter.dead = Some(DeadLetterMark { delivery_id, round, at: self.now(), last_error });
        Ok(self.ports.dead_letters.send(vec![letter.outgoing(&format!(":dead{round}"))]).await?)
    }

    pub(super) async fn send_wakes(&self, wakes: Vec<Outgoing>) -> Result<()> {
        if !wakes.is_empty() {
            self.ports.webhooks.send(wakes).await?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn characters_that_sqs_refuses_survive_as_escapes() {
        let text = "a\u{ffff}\u{fffe}\u{7f}\u{85}\0é";
        let escaped = escaped_for_sqs(serde_json::to_string(text).unwrap());
        assert_eq!(escaped, r#""a\uffff\ufffe\u007f\u0085\u0000é""#);
        assert_eq!(serde_json::from_str::<String>(&escaped).unwrap(), text);
    }
}
