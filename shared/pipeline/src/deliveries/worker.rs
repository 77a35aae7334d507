//! Working a batch of queue messages: its lanes side by side, and what becomes of each message.

use std::collections::BTreeMap;
use std::sync::Arc;

use async_trait::async_trait;
use chrono::{DateTime, TimeDelta, Utc};
use derive_more::Constructor;
use futures::future::{join, join_all};
use threadpost_formats::ids::DeliveryId;

use super::dead_letters::DeadLetters;
use super::lane::Lane;
use super::lane_runner::{Batch, LaneMessage, LaneRunner};
use super::large_event_lock::LargeEventLock;
use super::wake_message::{DeadLetterMark, WakeMessage};
use crate::Result;
use crate::ports::{Clock, Incoming, Key, KeySource, Queue};
use crate::store::{Prefetch, Store, keys};

/// A hidden message blocks its whole group, so a long wait is taken in pieces of this length.
const MAX_HIDDEN_TIME: TimeDelta = TimeDelta::minutes(15);
/// Half of the queue's `maxReceiveCount`. The message is then dropped, and the sweeper sends
/// a fresh one when the lane is due.
const MAX_RECEIVES: u32 = 500;
/// Events over this size are posted one at a time, so that a batch fits in memory.
const LARGE_EVENT_BYTES: u64 = 2 * 1024 * 1024;
fn prefetch_keys((lane, messages): (&Lane, &Vec<LaneMessage>)) -> [Key; 2] {
    let named = DeliveryId::of(messages[0].wake.event_id, lane.endpoint_id);
    [keys::endpoint(lane.endpoint_id), keys::delivery(named)]
}

/// Starts a dead delivery's next round. That takes a place in its thread, so a higher layer
/// supplies it.
#[async_trait]
pub(crate) trait Redriver: Send + Sync {
    async fn redrive(&self, mark: &DeadLetterMark) -> Result<()>;
}

#[derive(Constructor)]
pub(crate) struct Worker {
    store: Arc<Store>,
    dead_letters: Arc<DeadLetters>,
    lane_runner: Arc<LaneRunner>,
    queue: Arc<dyn Queue>,
    key_source: Arc<dyn KeySource>,
    clock: Arc<dyn Clock>,
    redriver: Arc<dyn Redriver>,
}

impl Worker {
    /// Gives the ids of the messages that must stay in the queue.
    pub async fn deliver(&self, messages: &[Incoming], deadline: DateTime<Utc>) -> Vec<String> {
        let mut lanes = BTreeMap::<Lane, Vec<LaneMessage>>::new();
        let mut staying = Vec::new();
        for message in messages {
            match WakeMessage::read(&message.body) {
                Ok(wake) => lanes.entry(wake.lane).or_default().push(LaneMessage { message, wake }),
                Err(error) => {
                    staying.extend(self.dead_letters.handle_unreadable(message, error).await)
                }
            }
        }
        let prefetch = Prefetch::new(&self.store, lanes.iter().flat_map(prefetch_keys).collect());
        let batch =
            Batch { deadline, large_events: LargeEventLock::over(LARGE_EVENT_BYTES), prefetch };
        let served =
            join_all(lanes.iter().map(|(lane, messages)| self.serve(*lane, messages, &batch)));
        // Signing needs the stack key, so a new process fetches the key beside its first reads.
        let (served, _) = join(served, self.key_source.keyring()).await;
        staying.extend(served.into_iter().flatten());
        staying.into_iter().map(|message| message.id.clone()).collect()
    }

    async fn serve<'a>(
        &self,
        lane: Lane,
        messages: &[LaneMessage<'a>],
        batch: &Batch<'_>,
    ) -> Vec<&'a Incoming> {
        let mut staying = Vec::new();
        for LaneMessage { message, wake } in messages {
            if let Some(mark) = &wake.dead
                && let Err(error) = self.redriver.redrive(mark).await
            {
                tracing::warn!(delivery_id = %mark.delivery_id, %error, "redrive put off");
                staying.push((*message, self.retry_at(message)));
            }
        }

        let first = messages[0].message;
        let wait = self.lane_runner.run(lane, messages, batch).await.unwrap_or_else(|error| {
            let Lane { thread_id, endpoint_id } = lane;
            tracing::error!(%thread_id, %endpoint_id, %error, "lane put off");
            Some(self.retry_at(first))
        });
        if staying.is_empty() && first.receive_count < MAX_RECEIVES {
            staying.extend(wait.map(|until| (first, until)));
        }
        for (message, until) in &staying {
            self.hide(message, *until).await;
        }
        staying.into_iter().map(|(message, _)| message).collect()
    }

    /// When to try again after a fault of our own. The pause grows with each receive.
    fn retry_at(&self, message: &Incoming) -> DateTime<Utc> {
        self.clock.now() + TimeDelta::seconds(message.receive_count.min(30).into()) * 2
    }

    /// If this fails, the message comes back after the queue's own timeout.
    async fn hide(&self, message: &Incoming, until: DateTime<Utc>) {
        let duration = (until - self.clock.now()).min(MAX_HIDDEN_TIME).to_std().unwrap_or_default();
        if let Err(error) = self.queue.hide(&message.receipt, duration).await {
            tracing::warn!(%error, "a wait was not timed");
        }
    }
}
