//! The dead-letter queue: sending to it, reading it, and moving its messages back.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use derive_more::Constructor;
use serde::Serialize;
use threadpost_formats::ids::{DeliveryId, EndpointId, EventId};

use super::delivery::Delivery;
use super::wake_message::{DeadLetterMark, MAX_INLINE_BYTES, WakeMessage};
use super::waker::Waker;
use crate::events::EventStore;
use crate::ports::{Clock, Entropy, Incoming, Order, Outgoing, Queue};
use crate::support::{Error, Result};

/// An unreadable message is tried this often, since a deploy in progress may make it readable.
const MAX_UNREADABLE_RECEIVES: u32 = 10;

/// A message of the dead-letter queue. If it cannot be read, only `message` is set.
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

#[derive(Constructor)]
pub(crate) struct DeadLetters {
    events: Arc<EventStore>,
    waker: Arc<Waker>,
    dead_letter_queue: Arc<dyn Queue>,
    entropy: Arc<dyn Entropy>,
    clock: Arc<dyn Clock>,
}

impl DeadLetters {
    pub async fn send(&self, delivery: &Delivery) -> Result<()> {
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
        let mut letter = WakeMessage::for_event(delivery.lane, &delivery.event, document.as_ref());
        letter.dead = Some(DeadLetterMark { delivery_id, round, at: self.clock.now(), last_error });
        Ok(self.dead_letter_queue.send(vec![letter.outgoing(&format!(":dead{round}"))]).await?)
    }

    /// A FIFO queue shows at most ten messages of a lane until some are deleted.
    pub async fn list(&self) -> Result<Vec<DeadLetter>> {
        let (mut seen, mut letters) = (BTreeMap::new(), Vec::new());
        loop {
            let (batch, known) = (self.dead_letter_queue.receive(10).await?, seen.len());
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

    /// Gives the letters that were moved. A letter whose delivery has since been replayed or
    /// discarded has no effect, so this also clears the queue of such letters.
    pub async fn redrive(&self) -> Result<Vec<DeadLetter>> {
        let (started, mut left, mut moved) = (self.clock.now(), BTreeMap::new(), Vec::new());
        loop {
            let (batch, progress) =
                (self.dead_letter_queue.receive(10).await?, moved.len() + left.len());
            for message in batch {
                match WakeMessage::read(&message.body) {
                    // A delivery that dies again during the redrive stays, or it would loop for
                    // ever.
                    Ok(wake) if wake.dead.as_ref().is_none_or(|mark| mark.at <= started) => {
                        let dedup_suffix = format!(":{}", hex::encode(self.entropy.bytes::<8>()));
                        self.waker.send(vec![wake.outgoing(&dedup_suffix)]).await?;
                        self.dead_letter_queue.delete(&message.receipt).await?;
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

    /// Moves an unreadable message here after some tries. Until then it is given back, to stay
    /// queued.
    pub async fn handle_unreadable<'a>(
        &self,
        message: &'a Incoming,
        error: Error,
    ) -> Option<&'a Incoming> {
        tracing::error!(queue_message_id = message.id, %error, "unreadable queue message");
        if message.receive_count < MAX_UNREADABLE_RECEIVES {
            return Some(message);
        }
        let order = Order { group_id: "unreadable".into(), deduplication_id: message.id.clone() };
        let letter = Outgoing { body: message.body.clone(), order: Some(order) };
        self.dead_letter_queue.send(vec![letter]).await.err().map(|_| message)
    }

    async fn make_visible(&self, receipts: BTreeMap<String, String>) {
        for receipt in receipts.values() {
            // If this fails, the message shows again after the queue's own timeout.
            self.dead_letter_queue.hide(receipt, Duration::ZERO).await.ok();
        }
    }
}
