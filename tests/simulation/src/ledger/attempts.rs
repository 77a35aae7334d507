//! Each POST is of the right event, in its turn, alone, not early, and not an eighth.

use std::time::Duration;

use serde::Deserialize;
use threadpost_formats::ids::{DeliveryId, EventId, ThreadId};
use threadpost_pipeline::ports::Post;

use super::changes::DeliveryItem;
use super::deliveries::Delivery;
use super::endpoints::header;
use super::order::Turn;
use super::{Ledger, State};
use crate::Promise::{self, AttemptCount, Held, NoAttemptEarly, Order, Signed, StableIds};
use crate::calls::{Caller, Function};
use crate::scenario::DAY;

/// The promised wait before each attempt, in minutes.
pub(super) const WAITS: [u64; 7] = [0, 1, 5, 30, 2 * 60, 8 * 60, 24 * 60];

#[derive(Deserialize)]
pub struct Payload {
    pub id: Option<EventId>,
    pub challenge: Option<String>,
    r#type: String,
    #[serde(default)]
    data: Data,
}

#[derive(Default, Deserialize)]
struct Data {
    subject: Option<String>,
    #[serde(alias = "target_thread_id")]
    thread_id: Option<ThreadId>,
}

#[derive(Debug, Clone, Copy)]
pub struct Answer {
    pub status: Option<u16>,
    pub takes: Duration,
    pub retry_after: Option<Duration>,
}

/// The latest lease. It never excuses a POST that is early, out of turn or one too many.
#[derive(Clone, Copy)]
pub(super) struct Claim {
    caller: Caller,
    round: u32,
    turn: Turn,
    /// Once posted: the time that `Retry-After` asked for, which binds if it is recorded.
    asked_for: Option<Duration>,
}

impl Delivery {
    pub(super) fn follow_lease(&mut self, caller: Caller, old: &DeliveryItem, new: &DeliveryItem) {
        let (round, is_probe) = (&mut self.round, caller.0 == Function::Sweeper);
        if new.leased_until > old.leased_until {
            self.claim = Some(Claim { caller, round: new.round, turn: self.turn, asked_for: None });
            round.unposted.extend((!is_probe).then_some(caller));
            if std::mem::take(&mut round.wait_waived) {
                round.not_before = Duration::ZERO;
            }
        } else if new.spent < old.spent {
            round.unposted.pop();
        } else if new.leased_until < old.leased_until {
            if let Some(Claim { asked_for: Some(at), .. }) =
                self.claim.filter(|it| it.round == new.round)
            {
                round.not_before = round.not_before.max(at);
                round.wait_waived &= is_probe;
            }
        } else if caller.0 == Function::Api && new.state == State::Open {
            round.wait_waived = true;
        }
    }
}

impl Ledger {
    pub fn posted(
        &mut self,
        caller: Caller,
        number: usize,
        post: &Post,
        payload: &Payload,
        answer: Answer,
    ) {
        let (endpoint, now) = (&self.endpoints[number], self.now());
        let (Some(event_id), Some((endpoint_id, _))) = (payload.id, endpoint.registered) else {
            return self.count("challenges");
        };
        let id = DeliveryId::of(event_id, endpoint_id);
        let is_as_accepted = self.events.get(&event_id).is_some_and(|event| {
            (&event.kind, &event.subject, event.thread_id)
                == (&payload.r#type, &payload.data.subject, payload.data.thread_id)
        });
        let verdict = if !is_as_accepted || header(post, "webhook-id") != event_id.to_string() {
            Err((StableIds, "is not the event that was accepted under its id".into()))
        } else if endpoint.is_closed_to(caller.0, now) {
            Err((Held, format!("was posted to {endpoint_id}, which is disabled or deleted")))
        } else if !endpoint.verifies(post, caller.0, now) {
            Err((Signed, format!("lacks the signature of {endpoint_id}")))
        } else {
            self.attempted(caller, id, answer)
        };
        self.posts.push(id);
        self.count(if caller.0 == Function::Sweeper { "probes" } else { "attempts" });
        self.tally.add("answers with Retry-After", answer.retry_after.is_some().into());
        self.note(|| format!("{caller} posts {id}: {answer:?}"));
        if let Err((promise, what)) = verdict {
            self.broken(promise, format!("{id} {what}"));
        }
    }

    fn attempted(
        &mut self,
        caller: Caller,
        id: DeliveryId,
        answer: Answer,
    ) -> Result<(), (Promise, String)> {
        let (now, unowed) = (self.now(), || (StableIds, "was posted, and is not owed".to_owned()));
        let Delivery { turn, stored, claim, round, .. } =
            self.deliveries.get_mut(&id).ok_or_else(unowed)?;
        let (stored, ends_at) = (stored.ok_or_else(unowed)?, now + answer.takes);
        let claim =
            claim.as_mut().filter(|claim| claim.caller == caller && claim.asked_for.is_none());
        let turn = claim.as_ref().map_or(*turn, |claim| claim.turn);
        if let Some(other) = self.lanes.in_flight(turn, now) {
            return Err((Order, format!("was posted while {other} was in flight")));
        }
        self.lanes.occupy(turn, id, ends_at);
        if let Some(claim) = claim {
            claim.asked_for = Some(ends_at + answer.retry_after.unwrap_or_default().min(DAY));
            if claim.round != stored.round || stored.state == State::Discarded {
                // It was discarded between the claim and the POST, too late to be stopped.
                return Ok(());
            }
        }

        if let Some(other) = self.lanes.waiting_ahead(turn) {
            return Err((Order, format!("overtook {other}")));
        }
        if stored.state != State::Open
            || round.succeeded_in.is_some_and(|by| !self.faulted.contains(&by))
        {
            return Err((AttemptCount, "was posted again after it had ended".into()));
        }
        if round.attempts == WAITS.len() {
            return Err((AttemptCount, "was posted an eighth time".into()));
        }
        if now < round.not_before {
            return Err((NoAttemptEarly, format!("was posted {:?} early", round.not_before - now)));
        }
        if caller.0 != Function::Sweeper {
            round.unposted.pop_if(|claimant| *claimant == caller);
            round.attempts += 1;
            round.not_before =
                ends_at + Duration::from_mins(*WAITS.get(round.attempts).unwrap_or(&0));
        }
        if answer.status.is_some_and(|status| (200..300).contains(&status)) {
            round.succeeded_in = Some(caller);
        }
        Ok(())
    }
}
