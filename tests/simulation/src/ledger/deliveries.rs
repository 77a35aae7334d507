//! A delivery ends only for a good reason, and starts again only when an operator asks or
//! its forward bounces.

use std::collections::{BTreeMap, HashSet};

use serde_json::Value;
use threadpost_formats::ids::{DeliveryId, EndpointId, EventId, ThreadId};

use super::changes::{DeliveryItem, State};
use super::delivery::{Delivery, Round, WAITS};
use super::endpoints::{Endpoint, is_deleted};
use super::journal::Journal;
use super::order::Lanes;
use crate::Promise::{AttemptCount, NothingLost, StableIds};
use crate::calls::{Caller, Function};

/// Every delivery that is expected, and the order in which they must be posted.
#[derive(Default)]
pub struct Deliveries {
    pub(super) by_id: BTreeMap<DeliveryId, Delivery>,
    pub(super) lanes: Lanes,
    /// The invocations that met a fault. Only those may waste or repeat an attempt.
    pub(super) faulted: HashSet<Caller>,
}

impl Deliveries {
    pub(super) fn expect_delivery(
        &mut self,
        journal: &mut Journal,
        event_id: EventId,
        thread_id: ThreadId,
        endpoint: EndpointId,
    ) {
        let id = DeliveryId::of(event_id, endpoint);
        let turn = self.lanes.join(id, thread_id, endpoint);
        journal.count("deliveries");
        journal.note(|| format!("{id} is {event_id} for {endpoint} in {thread_id}"));
        let delivery = Delivery {
            event_id,
            turn,
            stored: None,
            claim: None,
            round: Round::default(),
            notice_bounced: false,
        };
        self.by_id.insert(id, delivery);
    }

    pub fn dead_letter_sent(&mut self, body: &str) {
        self.round_marked_in(body).into_iter().for_each(|round| round.dead_lettered = true);
    }

    pub fn operator_queued(&mut self, body: &str) {
        self.round_marked_in(body).into_iter().for_each(|round| round.redriven = true);
    }

    fn round_marked_in(&mut self, body: &str) -> Option<&mut Round> {
        let mark = &serde_json::from_str::<Value>(body).ok()?["dead"];
        let delivery = self.by_id.get_mut(&mark["delivery_id"].as_str()?.parse().ok()?)?;
        (mark["round"] == delivery.stored?.round).then_some(&mut delivery.round)
    }

    pub(super) fn delivery_written(
        &mut self,
        journal: &mut Journal,
        endpoints: &[Endpoint],
        caller: Caller,
        new: &DeliveryItem,
        is_erased: bool,
    ) {
        let DeliveryItem { id, state, round, spent, leased_until } = *new;
        journal.note(|| {
            let lease = if leased_until.is_some() { ", leased" } else { "" };
            format!("{caller} writes {id}: {state:?}, round {round}, {spent} spent{lease}")
        });
        let Some(delivery) = self.by_id.get_mut(&id) else {
            return journal.broken(StableIds, format!("{id} belongs to no accepted event"));
        };
        let Some(old) = delivery.stored.replace(*new) else { return };
        if round != old.round {
            return self.round_started(journal, caller, &old, new);
        }
        delivery.follow_lease(caller, &old, new);
        if state != old.state && is_erased {
            self.lanes.leave(delivery.turn);
        } else if state != old.state {
            self.closed(journal, endpoints, caller, &old, new);
        }
    }

    fn round_started(
        &mut self,
        journal: &mut Journal,
        caller: Caller,
        old: &DeliveryItem,
        new: &DeliveryItem,
    ) {
        let Some(delivery) = self.by_id.get_mut(&new.id) else { return };
        let ended = std::mem::take(&mut delivery.round);
        delivery.turn = self.lanes.join(new.id, delivery.turn.thread_id, delivery.turn.endpoint_id);
        let cause = match old.state {
            State::Open => None,
            _ if caller.0 == Function::Api => Some("rounds started by a replay"),
            State::Dead if ended.redriven => Some("rounds started by a redrive"),
            State::Dead if ended.any_bounced => Some("rounds started by a bounce"),
            _ => None,
        };
        match cause.filter(|_| new.round == old.round + 1) {
            Some(cause) => journal.count(cause),
            None => journal
                .broken(AttemptCount, format!("{} began a round that nobody asked for", new.id)),
        }
    }

    fn closed(
        &mut self,
        journal: &mut Journal,
        endpoints: &[Endpoint],
        caller: Caller,
        old: &DeliveryItem,
        new: &DeliveryItem,
    ) {
        let (id, Delivery { turn, round, notice_bounced, .. }) = (new.id, &self.by_id[&new.id]);
        self.lanes.leave(*turn);
        let wasted = round.unposted.iter().filter(|caller| self.faulted.contains(caller)).count();
        let (attempts, abandoned) = (round.attempts, is_deleted(endpoints, turn.endpoint_id));
        match (old.state, new.state) {
            (State::Open, State::Delivered) if round.succeeded_in.is_some() => {
                journal.count("delivered")
            }
            (State::Delivered, State::Dead) if round.any_bounced => {}
            (State::Delivered, State::Discarded) if round.had_virus => {}
            (State::Open, State::Dead) if *notice_bounced && round.dead_lettered => {
                journal.count("dead after a notice bounced")
            }
            (State::Open, State::Dead) if attempts + wasted != WAITS.len() => journal.broken(
                AttemptCount,
                format!("{id} died after {attempts} attempts, with {wasted} lost to faults"),
            ),
            (State::Open, State::Dead) if round.dead_lettered => {
                journal.count("dead");
                journal.add("attempts of the dead that a fault wasted", wasted as u64);
            }
            (State::Open | State::Dead, State::Discarded)
                if abandoned || caller.0 == Function::Api =>
            {
                journal.count("discarded");
            }
            (from, to) => journal
                .broken(NothingLost, format!("{id} went from {from:?} to {to:?} without cause")),
        }
    }

    /// The first delivery that has not ended, with its event.
    pub(super) fn first_open(&self, endpoints: &[Endpoint]) -> Option<(DeliveryId, EventId)> {
        let (id, open) = self.by_id.iter().find(|(_, delivery)| match delivery.stored {
            Some(stored) => stored.state == State::Open,
            None => !is_deleted(endpoints, delivery.turn.endpoint_id),
        })?;
        Some((*id, open.event_id))
    }

    pub(super) fn in_state(&self, endpoints: &[Endpoint], state: State) -> Vec<DeliveryId> {
        let live = self.by_id.values().filter(|one| !is_deleted(endpoints, one.turn.endpoint_id));
        live.filter_map(|one| one.stored)
            .filter(|one| one.state == state)
            .map(|one| one.id)
            .collect()
    }
}
