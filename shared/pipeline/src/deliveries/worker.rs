//! Working a batch of queue messages: each lane from its head, until it is empty or must wait.

use std::collections::BTreeMap;
use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use futures::future::{join, join_all, try_join};
use threadpost_formats::ids::DeliveryId;

use super::lane::LaneHead;
use super::wake::WakeMessage;
use super::{AttemptPurpose, Delivery, DeliveryState, Lane, LargeEventLock, NextStep};
use crate::endpoints::{AttemptOutcome, Endpoint, POST_TIMEOUT};
use crate::ports::{Incoming, Key, Order, Outgoing};
use crate::store::Prefetch;
use crate::{Error, Pipeline, Result};

/// A hidden message blocks its whole group, so no wait is taken in one piece.
const MAX_HIDDEN_TIME: TimeDelta = TimeDelta::minutes(15);
const LEASE_POLL: TimeDelta = TimeDelta::seconds(5);
/// Half of the queue's `maxReceiveCount`. The message is then dropped, and the sweeper sends
/// a fresh one when the lane is due.
const MAX_RECEIVES: u32 = 500;
/// Enough for a deploy in progress to finish, which may make the message readable.
const MAX_UNREADABLE_RECEIVES: u32 = 10;
/// Events over this size are posted one at a time, so that a batch fits in memory.
const LARGE_EVENT_BYTES: u64 = 2 * 1024 * 1024;
/// For the writes around a POST.
const MARGIN: Duration = Duration::from_secs(5);

struct LaneMessage<'a> {
    message: &'a Incoming,
    wake: WakeMessage<'a>,
}

struct Batch<'a> {
    deadline: DateTime<Utc>,
    large_events: LargeEventLock,
    /// What each lane's first step is likely to need. It also spares a busy endpoint's item nine
    /// reads in ten.
    prefetch: Prefetch<'a>,
}

enum LaneProgress {
    /// There may be more to do at once.
    Advanced,
    /// The lane is empty or held, and needs no queue message.
    Idle,
    WaitUntil(DateTime<Utc>),
}

fn prefetch_keys((lane, messages): (&Lane, &Vec<LaneMessage>)) -> [Key; 2] {
    let named = DeliveryId::of(messages[0].wake.event_id, lane.endpoint_id);
    [Endpoint::key_of(lane.endpoint_id), Delivery::key_of(named)]
}

impl Pipeline {
    /// Gives the ids of the messages that must stay in the queue.
    pub async fn deliver(&self, messages: &[Incoming], deadline: DateTime<Utc>) -> Vec<String> {
        let mut lanes = BTreeMap::<Lane, Vec<LaneMessage>>::new();
        let mut staying = Vec::new();
        for message in messages {
            match WakeMessage::read(&message.body) {
                Ok(wake) => lanes.entry(wake.lane).or_default().push(LaneMessage { message, wake }),
                Err(error) => staying.extend(self.handle_unreadable(message, error).await),
            }
        }
        let prefetch = Prefetch::new(self, lanes.iter().flat_map(prefetch_keys).collect());
        let batch =
            Batch { deadline, large_events: LargeEventLock::over(LARGE_EVENT_BYTES), prefetch };
        let served =
            join_all(lanes.iter().map(|(lane, messages)| self.serve(*lane, messages, &batch)));
        // Signing needs the key, so a new process fetches it beside its first reads.
        let (served, _) = join(served, self.ports.keys.keyring()).await;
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
                && let Err(error) = self.redrive(mark).await
            {
                tracing::warn!(delivery_id = %mark.delivery_id, %error, "redrive put off");
                staying.push((*message, self.retry_at(message)));
            }
        }

        let first = messages[0].message;
        let wait = self.work(lane, messages, batch).await.unwrap_or_else(|error| {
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

    /// Gives the time until which the lane must wait, if it must.
    async fn work(
        &self,
        lane: Lane,
        messages: &[LaneMessage<'_>],
        batch: &Batch<'_>,
    ) -> Result<Option<DateTime<Utc>>> {
        let mut progress = match self.advance(lane, messages, batch, &batch.prefetch).await {
            Err(Error::Contended) => LaneProgress::Advanced,
            progress => progress?,
        };
        let no_prefetch = Prefetch::default();
        loop {
            match progress {
                LaneProgress::Advanced if self.now() + MARGIN < batch.deadline => {}
                LaneProgress::Advanced => return Ok(Some(self.now())),
                LaneProgress::Idle => return Ok(None),
                LaneProgress::WaitUntil(until) => return Ok(Some(until)),
            }
            progress = self
                .retry_on_conflict(|| self.advance(lane, messages, batch, &no_prefetch))
                .await?;
        }
    }

    async fn advance(
        &self,
        lane: Lane,
        messages: &[LaneMessage<'_>],
        batch: &Batch<'_>,
        prefetch: &Prefetch<'_>,
    ) -> Result<LaneProgress> {
        let endpoint = async {
            match prefetch.get::<Endpoint>(&Endpoint::key_of(lane.endpoint_id)).await {
                Some(read) => Ok(Some(read.record).filter(Endpoint::is_live)),
                None => self.live_endpoint(lane.endpoint_id).await,
            }
        };
        let (endpoint, head) = try_join(endpoint, self.head_with(lane, prefetch)).await?;
        let Some(head) = head else { return Ok(LaneProgress::Idle) };
        let (read, now) = (&head.delivery, self.now());
        let step = head.step(&self.settings.schedule, now);
        let Some(endpoint) = endpoint else {
            if step == NextStep::Leased {
                return Ok(LaneProgress::WaitUntil(now + LEASE_POLL));
            }
            self.close_head(read, read.record.clone(), DeliveryState::Discarded).await?;
            return Ok(LaneProgress::Advanced);
        };
        Ok(match step {
            NextStep::DeadLetter => {
                self.send_dead_letter(read).await?;
                self.close_head(read, read.record.clone(), DeliveryState::Dead).await?;
                tracing::warn!(event_id = %read.event.id, endpoint_id = %endpoint.id, "dead");
                LaneProgress::Advanced
            }
            NextStep::Leased => LaneProgress::WaitUntil(now + LEASE_POLL),
            _ if endpoint.health.is_disabled() => LaneProgress::Idle,
            NextStep::Wait(until) => LaneProgress::WaitUntil(until),
            NextStep::Attempt => self.attempt_in_time(&endpoint, head, messages, batch).await?,
        })
    }

    async fn attempt_in_time(
        &self,
        endpoint: &Endpoint,
        LaneHead { delivery, is_last, .. }: LaneHead,
        messages: &[LaneMessage<'_>],
        batch: &Batch<'_>,
    ) -> Result<LaneProgress> {
        let event = delivery.event;
        let _guard = batch.large_events.acquire(&event).await;
        if self.now() + POST_TIMEOUT + MARGIN > batch.deadline {
            return Ok(LaneProgress::WaitUntil(self.now()));
        }
        let mut carried = messages.iter().filter_map(|messages| messages.wake.document.as_deref());
        let carried = carried.find(|document| document.event.id == event.id);
        let Some(outcome) =
            self.attempt(endpoint, delivery, AttemptPurpose::Attempt, carried).await?
        else {
            return Ok(LaneProgress::Advanced);
        };
        self.record_health(endpoint, &outcome).await;
        Ok(if outcome.succeeded() && is_last { LaneProgress::Idle } else { LaneProgress::Advanced })
    }

    /// A healthy endpoint's successes write nothing, so that its item is not a hot key.
    async fn record_health(&self, endpoint: &Endpoint, outcome: &AttemptOutcome) {
        if outcome.succeeded() && endpoint.health.consecutive_failures == 0 {
            return;
        }
        let now = self.now();
        let counted = self.update_health(endpoint.id, |health| health.record_attempt(outcome, now));
        if let Err(error) = counted.await {
            tracing::warn!(endpoint_id = %endpoint.id, %error, "an attempt was not counted");
        }
    }

    /// After a fault of our own, later each time.
    fn retry_at(&self, message: &Incoming) -> DateTime<Utc> {
        self.now() + TimeDelta::seconds(message.receive_count.min(30).into()) * 2
    }

    /// If this fails, the message comes back after the queue's own timeout.
    async fn hide(&self, message: &Incoming, until: DateTime<Utc>) {
        let duration = (until - self.now()).min(MAX_HIDDEN_TIME).to_std().unwrap_or_default();
        if let Err(error) = self.ports.webhooks.hide(&message.receipt, duration).await {
            tracing::warn!(%error, "a wait was not timed");
        }
    }

    /// Gives the message back unless it was moved to the dead-letter queue.
    async fn handle_unreadable<'a>(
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
        self.ports.dead_letters.send(vec![letter]).await.err().map(|_| message)
    }
}
