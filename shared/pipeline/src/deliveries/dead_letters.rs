//! The dead-letter queue: sending to it, reading it, and moving its messages back.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::Serialize;
use threadpost_formats::ids::{DeliveryId, EndpointId, EventId};

use super::delivery::Delivery;
use super::wake_message::{DeadLetterMark, MAX_INLINE_BYTES, WakeMessage};
use crate::pipeline::Pipeline;
use crate::ports::Incoming;
use crate::{Error, Result};

/// All but `message` are `None` for what cannot be read.
#[derive(Debug, Default, Serialize)]
pub struct DeadLetter {
    /// SQS's id.
    pub message: String,
    pub event_id: Option<EventId>,
    pub webhook_id: Option<EndpointId>,
    pub delivery_id: Option<DeliveryId>,
    pub round: Option<u32>,
    pub last_error: Option<String>,
}

impl From<&Incoming> for DeadLetter {
    fn from(incoming: &Incoming) -> Self {
        let unread = Self { message: incoming.id.clone(), ..Self::default() };
        let Ok(WakeMessage { lane, event_id, dead, .. }) = WakeMessage::read(&incoming.body) else {
            return unread;
        };
        Self {
            event_id: Some(event_id),
            webhook_id: Some(lane.endpoint_id),
            delivery_id: Some(DeliveryId::of(event_id, lane.endpoint_id)),
            round: dead.as_ref().map(|mark| mark.round),
            last_error: dead.and_then(|mark| mark.last_error),
            ..unread
        }
    }
}

impl Pipeline {
    pub(crate) async fn send_dead_letter(&self, delivery: &Delivery) -> Result<()> {
        let document = if delivery.event.bytes > MAX_INLINE_BYTES {
            None
        } else {
            match self.events.document(delivery.event.id).await {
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

    /// A FIFO queue shows at most ten messages of a lane until some are deleted.
    pub async fn dead_letters(&self) -> Result<Vec<DeadLetter>> {
        let (mut seen, mut letters) = (BTreeMap::new(), Vec::new());
        loop {
            let (batch, known) = (self.ports.dead_letters.receive(10).await?, seen.len());
            for message in batch {
                if seen.insert(message.id.clone(), message.receipt.clone()).is_none() {
                    letters.push(DeadLetter::from(&message));
                }
            }
            if seen.len() == known {
                self.make_visible(seen).await;
                return Ok(letters);
            }
        }
    }

    /// Gives the letters that were moved. That of a delivery which has since been replayed or
    /// discarded does nothing, so this also clears the queue of those.
    pub async fn redrive_dead_letters(&self) -> Result<Vec<DeadLetter>> {
        let (started, mut left, mut moved) = (self.now(), BTreeMap::new(), Vec::new());
        loop {
            let (batch, progress) =
                (self.ports.dead_letters.receive(10).await?, moved.len() + left.len());
            for message in batch {
                match WakeMessage::read(&message.body) {
                    // One that dies again while this runs stays, or it would go round for ever.
                    Ok(wake) if wake.dead.as_ref().is_none_or(|mark| mark.at <= started) => {
                        let dedup_suffix =
                            format!(":{}", hex::encode(self.ports.entropy.bytes::<8>()));
                        self.send_wakes(vec![wake.outgoing(&dedup_suffix)]).await?;
                        self.ports.dead_letters.delete(&message.receipt).await?;
                        moved.push(DeadLetter::from(&message));
                    }
                    _ => drop(left.insert(message.id, message.receipt)),
                }
            }
            if moved.len() + left.len() == progress {
                self.make_visible(left).await;
                return Ok(moved);
            }
        }
    }

    async fn make_visible(&self, receipts: BTreeMap<String, String>) {
        for receipt in receipts.values() {
            // If this fails, the message shows again after the queue's own timeout.
            self.ports.dead_letters.hide(receipt, Duration::ZERO).await.ok();
        }
    }
}
