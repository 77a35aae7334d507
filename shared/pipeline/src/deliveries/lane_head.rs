//! Finding the delivery at the head of a lane, and taking it out when it ends.

use std::collections::HashSet;
use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use derive_more::Constructor;
use futures::future::try_join;

use super::closed_row::{ClosedRow, replace_with_row};
use super::delivery::{Delivery, DeliveryState, NextStep};
use super::lane::{Lane, MergeRef, Slot};
use super::status::Wait;
use super::waiting_list::WaitingList;
use super::waker::Waker;
use crate::configuration::Endpoint;
use crate::ports::{Clock, Expect, Index, Write};
use crate::settings::Schedule;
use crate::store::{Prefetch, Record, Store, Stored, keys};
use crate::support::Result;

/// How many merges one search follows. A sender can build a chain of merged threads of any length,
/// and every lane in the chain may be woken and start a search.
const MAX_MERGE_DEPTH: usize = 4;
/// Bounds one search, however many of a lane's deliveries have been discarded.
const MAX_SLOTS_READ: usize = 200;

pub(crate) struct LaneHead {
    pub delivery: Stored<Delivery>,
    /// No slot was behind this one. A later delivery brings its own queue message.
    pub is_last: bool,
    /// The delivery was discarded in mid-POST, and holds up the lane only until that POST is over.
    withdrawn: bool,
}

impl LaneHead {
    pub fn step(&self, schedule: &Schedule, now: DateTime<Utc>) -> NextStep {
        if self.withdrawn { NextStep::Leased } else { self.delivery.step(schedule, now) }
    }
}

#[derive(Constructor)]
pub(crate) struct Lanes {
    store: Arc<Store>,
    waker: Arc<Waker>,
    waiting_list: Arc<WaitingList>,
    clock: Arc<dyn Clock>,
    retention: TimeDelta,
}

impl Lanes {
    /// The delivery that may be sent next. After a merge, the absorbed lane's head goes first.
    /// Returns `None` if the lane is empty, or if the search hit its limits and sent a wake to
    /// continue later.
    pub async fn head(&self, lane: Lane) -> Result<Option<LaneHead>> {
        self.head_with(lane, &Prefetch::default()).await
    }

    pub async fn head_with(&self, lane: Lane, prefetch: &Prefetch<'_>) -> Result<Option<LaneHead>> {
        self.find_head(lane, prefetch, MAX_MERGE_DEPTH, MAX_SLOTS_READ).await
    }

    async fn find_head(
        &self,
        start: Lane,
        prefetch: &Prefetch<'_>,
        max_depth: usize,
        max_slots: usize,
    ) -> Result<Option<LaneHead>> {
        let (mut lanes, mut drained) = (vec![start], HashSet::new());
        for _ in 0..max_slots {
            let Some(&lane) = lanes.last() else { return Ok(None) };
            let slots = self.first_slots(lane).await?;
            let Some(slot) = slots.first() else {
                drained.insert(lane.thread_id);
                lanes.pop();
                continue;
            };
            if let Some(thread_id) = slot.absorbed.filter(|id| !drained.contains(id)) {
                if lanes.len() > max_depth {
                    // Each absorbed lane wakes the next when it has drained.
                    return self.waker.wake_absorbed(lane).await.map(|()| None);
                }
                lanes.push(Lane { thread_id, ..lane });
                continue;
            }
            if let Some(delivery) = self.delivery_in(slot, prefetch).await?
                && (delivery.occupies(slot) || delivery.is_leased(self.clock.now()))
            {
                let is_last = lanes.len() == 1 && slots.len() == 1;
                return Ok(Some(LaneHead {
                    withdrawn: !delivery.occupies(slot),
                    delivery,
                    is_last,
                }));
            }
            if let Some(MergeRef { survivor, event_id }) = slot.merge {
                self.waker.send_timer(Lane { thread_id: survivor, ..lane }, event_id).await?;
            }
            self.store.commit(vec![Write::Delete(slot.key(), Expect::Anything)]).await?;
        }
        self.waker.wake_at_once(start).await.map(|()| None)
    }

    /// For an operator, so the search has no bounds.
    pub async fn wait_of(&self, delivery: &Delivery) -> Result<Wait> {
        let no_prefetch = Prefetch::default();
        let find = || self.find_head(delivery.lane, &no_prefetch, usize::MAX, usize::MAX);
        let (head, is_listed) =
            try_join(self.store.retry_on_conflict(find), self.waiting_list.holds(delivery)).await?;
        Ok(Wait::of(delivery, head.map(|head| head.delivery.id), is_listed, self.clock.now()))
    }

    pub async fn is_empty(&self, lane: Lane) -> Result<bool> {
        Ok(self.first_slots(lane).await?.is_empty())
    }

    /// Two slots are enough to show whether the first is also the last.
    async fn first_slots(&self, lane: Lane) -> Result<Vec<Stored<Slot>>> {
        let list = keys::slot_list(lane.thread_id, lane.endpoint_id);
        self.store.query_first(Index::Primary, list, 2).await
    }

    /// A replay may have put the delivery in this slot since the batch's prefetch, so read it again
    /// before calling the slot vacant.
    async fn delivery_in(
        &self,
        slot: &Slot,
        prefetch: &Prefetch<'_>,
    ) -> Result<Option<Stored<Delivery>>> {
        let Some(key) = slot.delivery_id.map(keys::delivery) else { return Ok(None) };
        match prefetch.get::<Delivery>(&key).await {
            Some(delivery) if delivery.occupies(slot) => Ok(Some(delivery)),
            _ => self.store.load(key).await,
        }
    }

    /// Ends the delivery at the head of a lane as dead or discarded.
    pub async fn close_head(&self, read: &Stored<Delivery>, state: DeliveryState) -> Result<()> {
        self.close_changed_head(read, read.record.clone(), state).await
    }

    /// The same, with other changes to the delivery in the same write.
    pub async fn close_changed_head(
        &self,
        read: &Stored<Delivery>,
        mut delivery: Delivery,
        state: DeliveryState,
    ) -> Result<()> {
        delivery.close(state, self.clock.now() + self.retention);
        self.store.commit(replace_with_row(read, &delivery)).await?;
        self.free_slot(&delivery).await
    }

    /// Closes the lane's head as delivered. Nearly every delivery ends here, so the writes are made
    /// separately: a transaction would cost twice as much.
    pub async fn deliver_head(
        &self,
        read: &Stored<Delivery>,
        mut delivery: Delivery,
        endpoint: &Endpoint,
    ) -> Result<()> {
        delivery.close(DeliveryState::Delivered, self.clock.now() + self.retention);
        if let Some(row) = ClosedRow::of(&delivery).filter(|_| !endpoint.is_first) {
            self.store.commit(vec![row.put(Expect::Anything)]).await?;
        }
        self.store.commit(vec![delivery.replace(Some(read))]).await?;
        self.free_slot(&delivery).await
    }

    /// A slot that a crash leaves behind is removed by the lane's next reader.
    async fn free_slot(&self, delivery: &Delivery) -> Result<()> {
        let leave = Write::Delete(delivery.lane.slot_key(delivery.position), Expect::Anything);
        self.store.commit(vec![leave]).await.map(drop)
    }
}
