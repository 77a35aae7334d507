//! Committing an event to its thread, and putting it in the lane of each endpoint.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use derive_more::Constructor;
use futures::future::{join, join_all};
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{EndpointId, EventId, ThreadId};

use crate::configuration::{Endpoint, Endpoints, Subscription};
use crate::deliveries::{Delivery, Lane, MergeRef, Slot, Waker};
use crate::events::{Document, EventRef, StoredEvent};
use crate::ports::{Clock, Expect, Index, Key, MAX_WRITES, Write};
use crate::settings::Schedule;
use crate::store::{Record, Store, Stored, keys};
use crate::support::{Error, Result};
use crate::threads::{Entries, Entry, Place, Thread, ThreadUpdate, Threads};

/// The sweeper cleans up after a deleted endpoint only for a limited time. A fan-out older than
/// this could add deliveries after the clean-up has ended, so it first drops deleted endpoints.
const FRESH_FOR: TimeDelta = TimeDelta::minutes(5);

/// The lanes that an event has yet to join. It is stored when they do not fit in the event's own
/// transaction, and the thread then takes no other event until it is finished.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct PendingFanOut {
    place: Place,
    event: EventRef,
    accepted_at: DateTime<Utc>,
    /// For a merge: the thread whose lanes must drain first.
    absorbed: Option<ThreadId>,
    /// Each endpoint, and whether it wants the event. A merge also lists those that do not, if they
    /// have a lane in the absorbed thread.
    endpoints: Vec<(EndpointId, bool)>,
    /// For a merge: the endpoints that want it, but have no lane in the absorbed thread.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    drained: Vec<EndpointId>,
    /// When the first attempt is due, for the endpoints that have a schedule of their own.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    due_at: BTreeMap<EndpointId, DateTime<Utc>>,
}

/// Why an event is appended to its thread.
#[derive(Clone, Copy)]
pub(crate) enum Appending<'a> {
    New,
    /// One of SES's events about our reply to this mail.
    AboutReplyTo(EventId),
    /// A mail that was rejected, and so has this entry already.
    Released(&'a Stored<Entry>),
    /// These endpoints still have a lane in the absorbed thread.
    Merge {
        absorbed: ThreadId,
        undrained: &'a BTreeSet<EndpointId>,
    },
}

impl PendingFanOut {
    /// The delivery and the slots that the event gets for one endpoint.
    fn writes(&self, lane: Lane, wants: bool, due_at: DateTime<Utc>) -> Vec<Write> {
        let position = self.place.position;
        let due_at = self.due_at.get(&lane.endpoint_id).copied().unwrap_or(due_at);
        let delivery = wants.then(|| Delivery::new(self.event, lane, position, due_at));
        let absorbed = self.absorbed.filter(|_| !self.drained.contains(&lane.endpoint_id));
        let delivery_id = delivery.as_ref().map(|delivery| delivery.id);
        let slot = Slot { delivery_id, absorbed, ..Slot::empty(lane, position) };
        let last_of_absorbed = absorbed.map(|thread_id| Slot {
            merge: Some(MergeRef { survivor: lane.thread_id, event_id: self.event.id }),
            ..Slot::empty(Lane { thread_id, ..lane }, position)
        });
        let slots =
            [slot].into_iter().chain(last_of_absorbed).map(|slot| slot.put(Expect::Anything));
        slots.chain(delivery.map(|delivery| delivery.put(Expect::Anything))).collect()
    }
}

impl Record for PendingFanOut {
    fn key(&self) -> Key {
        keys::fan_out(self.place.thread_id)
    }
}

#[derive(Constructor)]
pub(crate) struct FanOut {
    store: Arc<Store>,
    endpoints: Arc<Endpoints>,
    threads: Arc<Threads>,
    entries: Arc<Entries>,
    waker: Arc<Waker>,
    clock: Arc<dyn Clock>,
    schedule: Schedule,
}

impl FanOut {
    /// Gives the event its place in the thread and in each subscriber's lane.
    pub async fn append_event(
        &self,
        subscriptions: &[Subscription],
        mut update: ThreadUpdate,
        stored: &StoredEvent,
        why: Appending<'_>,
    ) -> Result<()> {
        let (event, now) = (&stored.document.event, self.clock.now());
        let wanting: Vec<_> = subscriptions.iter().filter(|one| one.wants(event)).collect();
        let endpoints = wanting.iter().map(|one| one.endpoint_id).collect();
        let answers = if let Appending::AboutReplyTo(mail) = why { Some(mail) } else { None };
        let mut entry = Entry { endpoints, answers, ..self.entries.new_entry(event) };
        let place = update.place(&mut entry, now);
        let rejected = if let Appending::Released(entry) = why { Some(entry) } else { None };
        update.writes.push(entry.replace(rejected));

        let first_due =
            |it: &Subscription| Some((it.endpoint_id, now + it.own_schedule()?.wait_before(0)));
        let mut fan_out = PendingFanOut {
            place,
            event: stored.into(),
            accepted_at: now,
            absorbed: None,
            endpoints: entry.endpoints.iter().map(|id| (*id, true)).collect(),
            drained: Vec::new(),
            due_at: wanting.into_iter().filter_map(first_due).collect(),
        };
        if let Appending::Merge { absorbed, undrained } = why {
            let others = undrained.iter().filter(|id| !entry.endpoints.contains(id));
            fan_out.endpoints.extend(others.map(|id| (*id, false)));
            fan_out.drained.extend(entry.endpoints.iter().filter(|id| !undrained.contains(id)));
            fan_out.absorbed = Some(absorbed);
        }
        update.thread.add_lanes(fan_out.endpoints.iter().map(|(id, _)| *id));
        let unfinished = self.commit_lanes(update, fan_out, Some(&stored.document)).await?;
        tracing::info!(
            event_id = %event.id, message_id = %event.id.message(), thread_id = %place.thread_id,
            event_type = %event.event_type(), "accepted"
        );
        if unfinished {
            self.store.retry_on_conflict(|| self.thread_after_fan_out(place.thread_id)).await?;
        }
        Ok(())
    }

    /// The thread that `id` stands for, once its last event is in all its lanes and the next may
    /// follow.
    pub async fn thread_after_fan_out(&self, id: ThreadId) -> Result<Stored<Thread>> {
        loop {
            let thread = self.threads.get(id).await?;
            if !thread.fanning_out {
                return Ok(thread);
            }
            self.continue_fan_out(thread).await?;
        }
    }

    /// The same for each of these that has not expired.
    pub async fn threads_after_fan_out(&self, ids: &[ThreadId]) -> Result<Vec<Stored<Thread>>> {
        let found = join_all(ids.iter().map(|id| self.thread_after_fan_out(*id))).await;
        found.into_iter().filter(|thread| !matches!(thread, Err(Error::NotFound(_)))).collect()
    }

    async fn continue_fan_out(&self, read: Stored<Thread>) -> Result<()> {
        // Another worker may have finished this fan-out, so the record may be gone or belong to a
        // later event. In both cases the thread has changed since it was read, so nothing commits.
        let mut fan_out = self
            .store
            .load::<PendingFanOut>(keys::fan_out(read.id))
            .await?
            .ok_or(Error::Contended)?
            .record;
        if self.clock.now() - fan_out.accepted_at > FRESH_FOR {
            let ids: Vec<_> = fan_out.endpoints.iter().map(|(id, _)| *id).collect();
            let found = self.endpoints.find_all(ids).await?;
            fan_out.endpoints.retain(|(id, _)| found.get(id).is_some_and(Endpoint::is_live));
        }
        let update = ThreadUpdate::new(Some(read.clone()), read.record, Vec::new());
        self.commit_lanes(update, fan_out, None).await.map(drop)
    }

    /// Commits as many lanes as fit, wakes them, and says whether any are left.
    async fn commit_lanes(
        &self,
        mut update: ThreadUpdate,
        mut fan_out: PendingFanOut,
        document: Option<&Document>,
    ) -> Result<bool> {
        let due_at = fan_out.accepted_at + self.schedule.wait_before(0);
        let mut lanes = Vec::new();
        for (endpoint_id, wants) in &fan_out.endpoints {
            let lane = Lane { thread_id: fan_out.place.thread_id, endpoint_id: *endpoint_id };
            let writes = fan_out.writes(lane, *wants, due_at);
            // The thread and the fan-out itself take two more.
            if update.writes.len() + writes.len() + 2 > MAX_WRITES {
                break;
            }
            update.writes.extend(writes);
            lanes.push(lane);
        }
        fan_out.endpoints.drain(..lanes.len());

        let unfinished = !fan_out.endpoints.is_empty();
        if unfinished {
            update.writes.push(fan_out.put(Expect::Anything));
        } else if update.thread.fanning_out {
            update.writes.push(Write::Delete(fan_out.key(), Expect::Anything));
        }
        update.thread.fanning_out = unfinished;
        let topic_links = std::mem::take(&mut update.topic_links);
        self.store.commit(update.into_writes()).await?;
        // A link that fails must not cancel the wakes.
        let wakes = self.waker.wake_for_event(&lanes, &fan_out.event, document);
        let (woken, linked) = join(wakes, self.store.commit_or_yield(topic_links)).await;
        woken.and(linked)?;
        Ok(unfinished)
    }

    /// Finishes the fan-outs that were begun before `before` and then abandoned.
    pub async fn finish_abandoned(&self, before: DateTime<Utc>) -> Result<()> {
        let lists = keys::fan_out_lists()
            .into_iter()
            .map(|list| self.store.cursor::<PendingFanOut>(Index::Primary, list).all());
        for fan_out in futures::future::try_join_all(lists).await?.into_iter().flatten() {
            if fan_out.accepted_at < before {
                self.store
                    .retry_on_conflict(|| self.thread_after_fan_out(fan_out.place.thread_id))
                    .await?;
            }
        }
        Ok(())
    }
}
