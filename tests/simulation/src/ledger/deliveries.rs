//! A delivery ends only for a good reason, and starts again only when an operator asks.

use std::time::Duration;

use serde_json::Value;
use threadpost_formats::ids::{DeliveryId, EndpointId, EventId, ThreadId};

use super::attempts::{Claim, WAITS};
use super::changes::DeliveryItem;
use super::order::Turn;
use super::{Ledger, State};
use crate::Promise::{AttemptCount, NothingLost, StableIds};
use crate::calls::{Caller, Function};

pub(super) struct Delivery {
    pub event_id: EventId,
    pub turn: Turn,
    /// As the table last took it. `None` until its fan-out reaches it.
    pub stored: Option<DeliveryItem>,
    pub claim: Option<Claim>,
    pub round: Round,
}

#[derive(Default)]
pub(super) struct Round {
    /// POSTs that the endpoint saw, without probes.
    pub attempts: usize,
    /// Those who claimed an attempt and have not posted it.
    pub unposted: Vec<Caller>,
    pub not_before: Duration,
    /// An operator has ended its wait.
    pub wait_waived: bool,
    /// The last to be answered with a 2xx.
    pub succeeded_in: Option<Caller>,
    dead_lettered: bool,
    redriven: bool,
}

impl Ledger {
    pub(super) fn expect_delivery(
        &mut self,
        event_id: EventId,
        thread_id: ThreadId,
        endpoint: EndpointId,
    ) {
        let id = DeliveryId::of(event_id, endpoint);
        let turn = self.lanes.join(id, thread_id, endpoint);
        self.count("deliveries");
        self.note(|| format!("{id} is {event_id} for {endpoint} in {thread_id}"));
        let delivery =
            Delivery { event_id, turn, stored: None, claim: None, round: Round::default() };
        self.deliveries.insert(id, delivery);
    }

    pub fn dead_letter_sent(&mut self, body: &str) {
        self.round_marked_in(body).into_iter().for_each(|round| round.dead_lettered = true);
    }

    pub fn operator_queued(&mut self, body: &str) {
        self.round_marked_in(body).into_iter().for_each(|round| round.redriven = true);
    }

    fn round_marked_in(&mut self, body: &str) -> Option<&mut Round> {
        let mark = &serde_json::from_str::<Value>(body).ok()?["dead"];
        let delivery = self.deliveries.get_mut(&mark["delivery_id"].as_str()?.parse().ok()?)?;
        (mark["round"] == delivery.stored?.round).then_some(&mut delivery.round)
    }

    pub(super) fn delivery_written(&mut self, caller: Caller, new: &DeliveryItem) {
        let DeliveryItem { id, state, round, spent, leased_until } = *new;
        self.note(|| {
            let lease = if leased_until.is_some() { ", leased" } else { "" };
            format!("{caller} writes {id}: {state:?}, round {round}, {spent} spent{lease}")
        });
        let Some(delivery) = self.deliveries.get_mut(&id) else {
            return self.broken(StableIds, format!("{id} belongs to no accepted event"));
        };
        let Some(old) = delivery.stored.replace(*new) else { return };
        if round != old.round {
            return self.round_started(caller, &old, new);
        }
        delivery.follow_lease(caller, &old, new);
        if state != old.state {
            self.closed(caller, &old, new);
        }
    }

    fn round_started(&mut self, caller: Caller, old: &DeliveryItem, new: &DeliveryItem) {
        let Some(delivery) = self.deliveries.get_mut(&new.id) else { return };
        let ended = std::mem::take(&mut delivery.round);
        delivery.turn = self.lanes.join(new.id, delivery.turn.thread_id, delivery.turn.endpoint_id);
        let replayed = caller.0 == Function::Api && old.state != State::Open;
        let redriven = ended.redriven && old.state == State::Dead;
        self.count(if replayed {
            "rounds started by a replay"
        } else {
            "rounds started by a redrive"
        });
        if new.round != old.round + 1 || !(replayed || redriven) {
            self.broken(AttemptCount, format!("{} began a round that nobody asked for", new.id));
        }
    }

    fn closed(&mut self, caller: Caller, old: &DeliveryItem, new: &DeliveryItem) {
        let (id, Delivery { turn, round, .. }) = (new.id, &self.deliveries[&new.id]);
        self.lanes.leave(*turn);
        let wasted = round.unposted.iter().filter(|caller| self.faulted.contains(caller)).count();
        let (attempts, abandoned) = (round.attempts, self.is_deleted(turn.endpoint_id));
        match (old.state, new.state) {
            (State::Open, State::Delivered) if round.succeeded_in.is_some() => {
                self.count("delivered")
            }
            (State::Open, State::Dead) if attempts + wasted != WAITS.len() => self.broken(
                AttemptCount,
                format!("{id} died after {attempts} attempts, with {wasted} lost to faults"),
            ),
            (State::Open, State::Dead) if round.dead_lettered => {
                self.count("dead");
                self.tally.add("attempts of the dead that a fault wasted", wasted as u64);
            }
            (State::Open | State::Dead, State::Discarded)
                if abandoned || caller.0 == Function::Api =>
            {
                self.count("discarded");
            }
            (from, to) => {
                self.broken(NothingLost, format!("{id} went from {from:?} to {to:?} without cause"))
            }
        }
    }

    pub(super) fn is_deleted(&self, id: EndpointId) -> bool {
        self.endpoints.iter().any(|one| one.deleted && one.registered.is_some_and(|it| it.0 == id))
    }

    /// Those of endpoints that still exist.
    pub fn deliveries_in(&self, state: State) -> Vec<DeliveryId> {
        let live = self.deliveries.values().filter(|one| !self.is_deleted(one.turn.endpoint_id));
        live.filter_map(|one| one.stored)
            .filter(|one| one.state == state)
            .map(|one| one.id)
            .collect()
    }
}
