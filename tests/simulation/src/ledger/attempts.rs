//! Each POST is of the right event, in its turn, alone, not early, and not an eighth.

use std::time::Duration;

use serde::Deserialize;
use threadpost_formats::ids::{DeliveryId, EndpointId, EventId, ThreadId};
use threadpost_pipeline::ports::Post;

use super::acceptance::Event;
use super::changes::State;
use super::deliveries::Deliveries;
use super::delivery::{Delivery, WAITS};
use super::endpoints::{Endpoint, header};
use crate::Promise::{self, AttemptCount, Held, NoAttemptEarly, Order, Signed, StableIds};
use crate::calls::{Caller, Function};
use crate::scenario::DAY;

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

impl Payload {
    pub fn subject(&self) -> Option<&str> {
        self.data.subject.as_deref()
    }

    pub(super) fn thread_id(&self) -> Option<ThreadId> {
        self.data.thread_id
    }

    /// Whether the body and the id header are those of the event that was accepted.
    pub(super) fn matches(&self, post: &Post, id: EventId, accepted: &Event) -> bool {
        (&accepted.kind, &accepted.subject, accepted.thread_id)
            == (&self.r#type, &self.data.subject, self.data.thread_id)
            && header(post, "webhook-id") == id.to_string()
    }
}

/// A broken promise, with the end of a sentence that starts with the delivery's id.
type Violation = (Promise, String);

/// The endpoint must be open to this function, and the POST signed with its secret.
pub(super) fn check_endpoint(
    endpoint: &Endpoint,
    id: EndpointId,
    post: &Post,
    function: Function,
    now: Duration,
) -> Result<(), Violation> {
    if endpoint.is_closed_to(function, now) {
        return Err((Held, format!("was posted to {id}, which is disabled or deleted")));
    }
    let is_signed = !matches!(post.url.scheme(), "mailto" | "s3");
    if is_signed && !endpoint.verifies(post, function, now) {
        return Err((Signed, format!("lacks the signature of {id}")));
    }
    Ok(())
}

/// Checks the POST's order and timing, and counts it in its delivery's round.
pub(super) fn record_attempt(
    deliveries: &mut Deliveries,
    now: Duration,
    caller: Caller,
    id: DeliveryId,
    answer: Answer,
) -> Result<(), Violation> {
    let Deliveries { by_id, lanes, faulted } = deliveries;
    let unowed = || (StableIds, "was posted, and is not owed".to_owned());
    let Delivery { turn, stored, claim, round, .. } = by_id.get_mut(&id).ok_or_else(unowed)?;
    let (stored, ends_at) = (stored.ok_or_else(unowed)?, now + answer.takes);
    let claim = claim.as_mut().filter(|claim| claim.caller == caller && claim.asked_for.is_none());
    let turn = claim.as_ref().map_or(*turn, |claim| claim.turn);
    if let Some(other) = lanes.in_flight(turn, now) {
        return Err((Order, format!("was posted while {other} was in flight")));
    }
    lanes.occupy(turn, id, ends_at);
    if let Some(claim) = claim {
        claim.asked_for = Some(ends_at + answer.retry_after.unwrap_or_default().min(DAY));
        if claim.round != stored.round || stored.state == State::Discarded {
            // The delivery was discarded between the claim and the POST, too late to stop the POST.
            return Ok(());
        }
    }

    if let Some(other) = lanes.waiting_ahead(turn) {
        return Err((Order, format!("overtook {other}")));
    }
    if stored.state != State::Open || round.succeeded_in.is_some_and(|by| !faulted.contains(&by)) {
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
        round.not_before = ends_at + Duration::from_mins(*WAITS.get(round.attempts).unwrap_or(&0));
    }
    if answer.status.is_some_and(|status| (200..300).contains(&status)) {
        round.succeeded_in = Some(caller);
    }
    Ok(())
}
