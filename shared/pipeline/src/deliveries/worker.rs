//! Working a batch of queue messages: its lanes side by side, and what becomes of each message.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use chrono::{DateTime, TimeDelta, Utc};
use derive_more::Constructor;
use futures::future::{Either, join_all, join3, select};
use futures::lock::Mutex;
use threadpost_formats::ids::DeliveryId;

use super::dead_letters::DeadLetters;
use super::lane::Lane;
use super::lane_runner::{Batch, LaneMessage, LaneRunner};
use super::large_event_lock::LargeEventLock;
use super::test_signer::TestSigner;
use super::wake_message::{DeadLetterMark, WakeMessage};
use super::waker::Waker;
use crate::ports::{Clock, Incoming, Key, KeySource, Queue};
use crate::self_test::{SelfTestId, TestMessage};
use crate::store::{Prefetch, Store, keys};
use crate::support::Result;

/// A hidden message blocks its whole group, and so the lane's next mail. A longer wait than this
/// is handed to a timer.
const MAX_WAIT_IN_GROUP: TimeDelta = TimeDelta::seconds(5);
/// A timer takes a long wait in pieces, so that it soon sees a lane that was emptied or held.
const MAX_HIDDEN_TIME: TimeDelta = TimeDelta::minutes(15);
/// Half of the queue's `maxReceiveCount`. The message is then replaced by a fresh timer.
const MAX_RECEIVES: u32 = 500;
/// A self-test has timed out by then, and its message must not end as a dead letter.
const MAX_TEST_RECEIVES: u32 = 25;
/// How long a finished lane's messages wait for the rest of their batch.
const EARLY_DELETE_AFTER: Duration = Duration::from_secs(1);
/// Events over this size are posted one at a time, so that a batch fits in memory.
const LARGE_EVENT_BYTES: u64 = 2 * 1024 * 1024;

fn prefetch_keys((lane, messages): (&Lane, &Vec<LaneMessage>)) -> [Key; 2] {
    let named = DeliveryId::of(messages[0].wake.event_id, lane.endpoint_id);
    [keys::endpoint(lane.endpoint_id), keys::delivery(named)]
}

/// Starts a dead delivery's next round. The round needs a new position in the thread, so a higher
/// layer implements this trait.
#[async_trait]
pub(crate) trait Redriver: Send + Sync {
    async fn redrive(&self, mark: &DeadLetterMark) -> Result<()>;
}

#[derive(Constructor)]
pub(crate) struct Worker {
    store: Arc<Store>,
    waker: Arc<Waker>,
    dead_letters: Arc<DeadLetters>,
    lane_runner: Arc<LaneRunner>,
    test_signer: Arc<TestSigner>,
    queue: Arc<dyn Queue>,
    key_source: Arc<dyn KeySource>,
    clock: Arc<dyn Clock>,
    redriver: Arc<dyn Redriver>,
}

impl Worker {
    /// Gives the ids of the messages that must stay in the queue.
    pub async fn deliver(&self, messages: &[Incoming], deadline: DateTime<Utc>) -> Vec<String> {
        let mut lanes = BTreeMap::<Lane, Vec<LaneMessage>>::new();
        let (mut tests, mut staying) = (Vec::new(), Vec::new());
        for message in messages {
            match WakeMessage::read(&message.body) {
                Ok(wake) => lanes.entry(wake.lane).or_default().push(LaneMessage { message, wake }),
                Err(_) if let Some(test) = TestMessage::read(&message.body) => {
                    tests.push(self.serve_test(test.self_test, message));
                }
                Err(error) => {
                    staying.extend(self.dead_letters.handle_unreadable(message, error).await)
                }
            }
        }
        let prefetch = Prefetch::new(&self.store, lanes.iter().flat_map(prefetch_keys).collect());
        let batch = Batch {
            started_at: self.clock.now(),
            deadline,
            large_events: LargeEventLock::over(LARGE_EVENT_BYTES),
            prefetch,
        };
        let finished = Mutex::new(Vec::new());
        let serving = lanes.iter().map(|(lane, all)| self.serve(*lane, all, &batch, &finished));
        // Signing needs the stack key, so a new process fetches the key beside its first reads.
        let served = pin!(join3(join_all(serving), join_all(tests), self.key_source.keyring()));
        match select(served, pin!(self.delete_early(&finished))).await {
            Either::Left(((served, tests, _), _)) => {
                staying.extend(served.into_iter().flatten().chain(tests.into_iter().flatten()));
            }
            Either::Right((never, _)) => match never {},
        }
        staying.into_iter().map(|message| message.id.clone()).collect()
    }

    /// Deletes the messages of finished lanes. Lambda would delete them only when the whole batch
    /// ends, and until then each message blocks its FIFO group. One endpoint that hangs would then
    /// delay the next mail of the other lanes.
    async fn delete_early(&self, finished: &Mutex<Vec<&Incoming>>) -> Infallible {
        loop {
            self.clock.sleep(EARLY_DELETE_AFTER).await;
            let messages = std::mem::take(&mut *finished.lock().await);
            // If a delete fails, Lambda still makes its own.
            join_all(messages.iter().map(|message| self.queue.delete(&message.receipt))).await;
        }
    }

    /// Gives the lane's messages that must stay in the queue, and adds the others to `finished`.
    async fn serve<'a>(
        &self,
        lane: Lane,
        messages: &[LaneMessage<'a>],
        batch: &Batch<'_>,
        finished: &Mutex<Vec<&'a Incoming>>,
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

        let kept = messages.iter().find(|one| one.wake.timer).unwrap_or(&messages[0]);
        let wait = match self.lane_runner.run(lane, messages, batch).await {
            Ok(Some(until)) if staying.is_empty() => self.time_wait(kept, until).await,
            Ok(_) => None,
            Err(error) => {
                let Lane { thread_id, endpoint_id } = lane;
                tracing::error!(%thread_id, %endpoint_id, %error, "lane put off");
                // Past the limit, the sweeper sends a new message once the lane is overdue.
                let may_stay = staying.is_empty() && kept.message.receive_count < MAX_RECEIVES;
                may_stay.then(|| self.retry_at(kept.message))
            }
        };
        staying.extend(wait.map(|until| (kept.message, until)));
        for (message, until) in &staying {
            self.hide(message, *until).await;
        }
        let staying: Vec<_> = staying.into_iter().map(|(message, _)| message).collect();
        let is_done = |message: &&Incoming| staying.iter().all(|one| one.id != message.id);
        finished.lock().await.extend(messages.iter().map(|one| one.message).filter(is_done));
        staying
    }

    /// Gives the message if it must stay in the queue.
    async fn serve_test<'a>(&self, id: SelfTestId, message: &'a Incoming) -> Option<&'a Incoming> {
        let error = self.test_signer.sign(&id).await.err()?;
        tracing::error!(self_test = %id, %error, "self-test put off");
        if message.receive_count >= MAX_TEST_RECEIVES {
            return None;
        }
        self.hide(message, self.retry_at(message)).await;
        Some(message)
    }

    /// Gives the time until which `kept` must be hidden, or `None` if a new timer has taken over.
    async fn time_wait(
        &self,
        kept: &LaneMessage<'_>,
        until: DateTime<Utc>,
    ) -> Option<DateTime<Utc>> {
        let LaneMessage { message, wake } = kept;
        let blocks_its_group = !wake.timer && until - self.clock.now() > MAX_WAIT_IN_GROUP;
        if !blocks_its_group && message.receive_count < MAX_RECEIVES {
            return Some(until);
        }
        let error = self.waker.send_timer(wake.lane, wake.event_id).await.err()?;
        tracing::warn!(%error, "a timer was not sent");
        (message.receive_count < MAX_RECEIVES).then(|| self.retry_at(message).min(until))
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
