//! The order that each endpoint is owed, from the order in which the table committed.

use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

use threadpost_formats::ids::{DeliveryId, EndpointId, ThreadId};

/// A delivery's place in line.
#[derive(Debug, Clone, Copy)]
pub struct Turn {
    pub thread_id: ThreadId,
    pub endpoint_id: EndpointId,
    number: u64,
}

#[derive(Default)]
struct Lane {
    waiting: BTreeMap<u64, DeliveryId>,
    /// The last POST, and when its endpoint was done with it.
    busy: Option<(DeliveryId, Duration)>,
}

#[derive(Default)]
pub struct Lanes {
    lanes: HashMap<(ThreadId, EndpointId), Lane>,
    survivors: HashMap<ThreadId, ThreadId>,
    /// The threads that each survivor absorbed, with the last turn given out before that merge.
    absorbed: HashMap<ThreadId, Vec<(ThreadId, u64)>>,
    turns: u64,
}

impl Lanes {
    pub fn survivor(&self, mut id: ThreadId) -> ThreadId {
        while let Some(next) = self.survivors.get(&id) {
            id = *next;
        }
        id
    }

    /// Says whether these were two threads, and neither had been absorbed.
    pub fn merge(&mut self, absorbed: ThreadId, survivor: ThreadId) -> bool {
        let sound =
            absorbed != survivor && [absorbed, survivor].iter().all(|id| self.survivor(*id) == *id);
        if sound {
            self.survivors.insert(absorbed, survivor);
            self.absorbed.entry(survivor).or_default().push((absorbed, self.turns));
        }
        sound
    }

    pub fn join(&mut self, id: DeliveryId, thread_id: ThreadId, endpoint_id: EndpointId) -> Turn {
        self.turns += 1;
        let turn = Turn { thread_id: self.survivor(thread_id), endpoint_id, number: self.turns };
        self.lane(turn).waiting.insert(turn.number, id);
        turn
    }

    pub fn leave(&mut self, turn: Turn) {
        self.lane(turn).waiting.remove(&turn.number);
    }

    /// Erasing a delivery also ends its lease.
    pub fn withdraw(&mut self, turn: Turn, id: DeliveryId) {
        self.leave(turn);
        for lane in self.lanes.values_mut() {
            lane.busy.take_if(|(busy, _)| *busy == id);
        }
    }

    pub fn occupy(&mut self, turn: Turn, id: DeliveryId, until: Duration) {
        self.lane(turn).busy = Some((id, until));
    }

    /// An unfinished delivery that must go before this turn.
    pub fn waiting_ahead(&self, turn: Turn) -> Option<DeliveryId> {
        self.leading_to(turn).find_map(|lane| Some(*lane.waiting.range(..turn.number).next()?.1))
    }

    /// A delivery of the same thread that the endpoint is still handling.
    pub fn in_flight(&self, turn: Turn, now: Duration) -> Option<DeliveryId> {
        self.leading_to(turn).find_map(|lane| Some(lane.busy.filter(|(_, until)| now < *until)?.0))
    }

    fn lane(&mut self, turn: Turn) -> &mut Lane {
        self.lanes.entry((turn.thread_id, turn.endpoint_id)).or_default()
    }

    /// The turn's lane, and those that had merged into it when the turn was given out.
    fn leading_to(&self, turn: Turn) -> impl Iterator<Item = &Lane> {
        let mut unvisited = vec![turn.thread_id];
        let threads = std::iter::from_fn(move || {
            let id = unvisited.pop()?;
            let merges = self.absorbed.get(&id).into_iter().flatten();
            unvisited.extend(merges.filter(|(_, after)| *after < turn.number).map(|(id, _)| *id));
            Some(id)
        });
        threads.filter_map(move |id| self.lanes.get(&(id, turn.endpoint_id)))
    }
}
