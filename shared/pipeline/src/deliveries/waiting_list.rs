//! The lanes that wait for a turn under an endpoint's `rate_limit`, the oldest delivery first.
//!
//! A lane on the list has no queue message. One message for the whole list wakes the lanes as their
//! turns come, so the cost of a backlog does not grow with the time that it waits.

use std::collections::HashMap;
use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use derive_more::Constructor;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{DeliveryId, EndpointId};

use super::delivery::{Delivery, DeliveryState};
use super::lane::Lane;
use super::waker::Waker;
use crate::ports::{Clock, Expect, Index, Key};
use crate::store::{Record, Store, Stored, keys};
use crate::support::Result;

const PAGE_SIZE: usize = 100;
/// Bounds one call, however many of the waiting deliveries have been discarded.
const MAX_PAGES: usize = 10;
/// The sweeper wakes a lane whose place has expired.
const PLACE_LIFETIME: TimeDelta = TimeDelta::days(30);

#[derive(Clone, Serialize, Deserialize)]
struct WaitingLane {
    lane: Lane,
    delivery_id: DeliveryId,
    position: u64,
    expires_at: DateTime<Utc>,
}

impl WaitingLane {
    fn key_of(delivery: &Delivery) -> Key {
        keys::waiting_lane(delivery.lane.endpoint_id, delivery.position, delivery.id)
    }
}

impl Record for WaitingLane {
    fn key(&self) -> Key {
        keys::waiting_lane(self.lane.endpoint_id, self.position, self.delivery_id)
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        Some(self.expires_at)
    }
}

#[derive(Constructor)]
pub(crate) struct WaitingList {
    store: Arc<Store>,
    waker: Arc<Waker>,
    clock: Arc<dyn Clock>,
}

impl WaitingList {
    /// Adds the lane to the list, and always wakes the list: a worker may just have found the list
    /// empty, and be about to delete its only queue message.
    pub(super) async fn join(&self, head: &Delivery) -> Result<()> {
        let (lane, expires_at) = (head.lane, self.clock.now() + PLACE_LIFETIME);
        let place = WaitingLane { lane, delivery_id: head.id, position: head.position, expires_at };
        self.store.commit(vec![place.put(Expect::Anything)]).await?;
        self.waker.wake_waiting_list(lane.endpoint_id).await
    }

    pub async fn holds(&self, delivery: &Delivery) -> Result<bool> {
        Ok(self.store.load::<WaitingLane>(WaitingLane::key_of(delivery)).await?.is_some())
    }

    /// The position of the delivery that has the next turn.
    pub async fn first_position(&self, id: EndpointId) -> Result<Option<u64>> {
        Ok(self.first(id, 1).await?.pop().map(|place| place.position))
    }

    async fn first(&self, id: EndpointId, count: usize) -> Result<Vec<Stored<WaitingLane>>> {
        self.store.query_first(Index::Primary, keys::waiting_list(id), count).await
    }

    /// Takes up to `count` lanes off the list and wakes them, and says whether any may be left.
    pub(super) async fn wake_first(&self, id: EndpointId, mut count: usize) -> Result<bool> {
        let mut size = count.saturating_add(1).min(PAGE_SIZE);
        for _ in 0..MAX_PAGES {
            let places = self.first(id, size).await?;
            let mut waiting = self.deliveries_waiting_in(&places).await?;
            let (mut leaving, mut heads) = (Vec::new(), Vec::new());
            for place in &places {
                match waiting.remove(&place.key()) {
                    Some(_) if heads.len() == count => break,
                    head => heads.extend(head),
                }
                leaving.push(place.delete());
            }
            let is_all = leaving.len() == places.len();
            // Remove the places before waking their lanes. A woken lane that found an older
            // delivery still on the list would go back to waiting.
            self.store.commit_or_yield(leaving).await?;
            let suffix = format!("turn{}", self.clock.now().timestamp_micros());
            self.waker.wake(&heads, |_| suffix.clone()).await?;
            if !is_all || places.len() < size {
                return Ok(!is_all);
            }
            (count, size) = (count - heads.len(), PAGE_SIZE);
        }
        Ok(true)
    }

    /// Leaves out the deliveries that have been delivered, discarded or replayed since they joined.
    async fn deliveries_waiting_in(
        &self,
        places: &[Stored<WaitingLane>],
    ) -> Result<HashMap<Key, Delivery>> {
        let keys = places.iter().map(|place| keys::delivery(place.delivery_id)).collect();
        let all = self.store.load_all::<Delivery>(keys).await?.into_iter();
        let open = all.filter(|delivery| delivery.state == DeliveryState::Open);
        Ok(open.map(|delivery| (WaitingLane::key_of(&delivery), delivery)).collect())
    }
}
