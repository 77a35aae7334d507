//! A delivery's record and its changes of state, such as when its next attempt is due. Pure.

use std::fmt;

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{DeliveryId, ThreadId};

use super::lane::{Lane, Slot};
use super::outcome::AttemptOutcome;
use crate::events::EventRef;
use crate::ports::{Expect, Key, Write};
use crate::settings::Schedule;
use crate::store::{Record, keys};

/// How long a claim keeps other workers off the delivery. It is longer than a POST may take.
pub(super) const LEASE: TimeDelta = TimeDelta::seconds(45);
/// The age at which a kept copy is renewed at the latest. It is a day less than the shortest
/// retention allowed, so that the operator can lower the retention at any time.
const MAX_COPY_AGE: TimeDelta = TimeDelta::days(2);
const REMEMBERED_ATTEMPTS: usize = 30;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Delivery {
    pub id: DeliveryId,
    pub event: EventRef,
    /// The thread that the payload names. After a merge, a replay waits in the survivor's lane.
    pub thread_id: ThreadId,
    pub lane: Lane,
    pub position: u64,
    /// Its position in the first round, which is when it was accepted.
    pub first_position: u64,
    pub state: DeliveryState,
    /// Counts from 1, and rises with each replay.
    pub round: u32,
    /// Attempts in this round.
    pub spent: u32,
    /// Whether this round has no attempt left. This is decided at each claim, so that shortening
    /// the schedule cannot cancel a retry that was already announced. If `None`, the schedule
    /// decides.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exhausted: Option<bool>,
    /// Attempts in all rounds.
    pub attempt_count: u32,
    pub next_attempt_at: DateTime<Utc>,
    /// Only table format 1 sets this flag. It means that the delivery was due, and a rate limit
    /// postponed it to `next_attempt_at`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_turn: bool,
    pub leased_until: Option<DateTime<Utc>>,
    /// The latest, oldest first.
    pub attempts: Vec<Attempt>,
    /// When the sweeper or a replay last copied its event and mail to `kept/`.
    pub kept_at: Option<DateTime<Utc>>,
    pub expires_at: Option<DateTime<Utc>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub returned: Option<Returned>,
}

/// SES's latest report that a forward of this delivery did not end well.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Returned {
    pub ses_id: String,
    pub reason: String,
    pub resend: Option<Resend>,
    /// The one round that `resend` applies to. A later replay sends the whole mail.
    pub round: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Resend {
    Whole,
    Notice,
    GiveUp,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum DeliveryState {
    /// In its lane: `pending`, or `held` while its endpoint is disabled.
    Open,
    Delivered,
    Dead,
    Discarded,
}

impl DeliveryState {
    pub const ALL: [Self; 4] = [Self::Open, Self::Delivered, Self::Dead, Self::Discarded];

    /// Whether the delivery's mail must be kept.
    pub fn is_undelivered(self) -> bool {
        matches!(self, Self::Open | Self::Dead)
    }
}

impl fmt::Display for DeliveryState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Attempt {
    pub started_at: DateTime<Utc>,
    pub round: u32,
    pub probe: bool,
    /// `None` while it is in flight, and for good if its worker died.
    pub outcome: Option<AttemptOutcome>,
}

/// What the head of a lane needs next.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum NextStep {
    Attempt,
    Wait(DateTime<Utc>),
    /// Another worker is posting it, or died doing so.
    Leased,
    /// Its attempts are spent.
    DeadLetter,
}

impl Delivery {
    pub fn new(event: EventRef, lane: Lane, position: u64, due_at: DateTime<Utc>) -> Self {
        Self {
            id: DeliveryId::of(event.id, lane.endpoint_id),
            event,
            thread_id: lane.thread_id,
            lane,
            position,
            first_position: position,
            state: DeliveryState::Open,
            round: 1,
            spent: 0,
            exhausted: None,
            attempt_count: 0,
            next_attempt_at: due_at,
            has_turn: false,
            leased_until: None,
            attempts: Vec::new(),
            kept_at: None,
            expires_at: None,
            returned: None,
        }
    }

    /// Deliveries are listed by when they joined their lanes.
    pub fn sort_key(&self) -> String {
        keys::position_order(self.position, self.id)
    }

    /// When it last joined its lane.
    pub fn queued_at(&self) -> DateTime<Utc> {
        time_of(self.position)
    }

    pub fn accepted_at(&self) -> DateTime<Utc> {
        time_of(self.first_position)
    }

    pub fn last_error(&self) -> Option<&str> {
        match &self.attempts.last()?.outcome {
            Some(outcome) => outcome.error.as_deref(),
            None => Some("the attempt has no recorded outcome"),
        }
    }

    /// Whether it has not been posted in this round, not even as a probe.
    pub fn is_untried(&self) -> bool {
        self.attempts.last().is_none_or(|attempt| attempt.round != self.round)
    }

    /// The table keeps an expired item for days.
    pub fn has_expired(&self, now: DateTime<Utc>) -> bool {
        self.expires_at.is_some_and(|at| at <= now)
    }

    pub fn is_leased(&self, now: DateTime<Utc>) -> bool {
        self.leased_until.is_some_and(|until| now < until)
    }

    fn is_exhausted(&self, schedule: &Schedule) -> bool {
        // Table format 1 has no `exhausted`. There, a `next_attempt_at` after the end of the lease
        // means that a retry is scheduled, unless `Retry-After` asked for that time.
        let last = self.attempts.iter().rfind(|attempt| !attempt.probe);
        let awaits_retry = last.is_some_and(|last| {
            let is_asked_for = last.outcome.as_ref().is_some_and(|it| it.retry_at.is_some());
            self.next_attempt_at > last.started_at + LEASE && !is_asked_for
        });
        self.exhausted.unwrap_or(self.spent >= schedule.attempts() && !awaits_retry)
    }

    pub fn step(&self, schedule: &Schedule, now: DateTime<Utc>) -> NextStep {
        if self.is_leased(now) {
            NextStep::Leased
        } else if self.is_exhausted(schedule) {
            NextStep::DeadLetter
        } else if now < self.next_attempt_at && !self.has_turn {
            NextStep::Wait(self.next_attempt_at)
        } else {
            NextStep::Attempt
        }
    }

    /// Counts the attempt before it is made, and schedules the next as if this one failed when its
    /// lease ended. A crash then cannot cause an early, concurrent or extra attempt.
    pub fn claim(&mut self, purpose: AttemptPurpose, schedule: &Schedule, now: DateTime<Utc>) {
        (self.leased_until, self.has_turn) = (Some(now + LEASE), false);
        if purpose == AttemptPurpose::Attempt {
            self.spent += 1;
            self.attempt_count += 1;
            self.exhausted = Some(self.spent >= schedule.attempts());
            self.next_attempt_at = now + LEASE + schedule.wait_before(self.spent);
        }
        self.remember(purpose, None, now);
    }

    fn remember(
        &mut self,
        purpose: AttemptPurpose,
        outcome: Option<AttemptOutcome>,
        now: DateTime<Utc>,
    ) {
        // Probes have no limit, so the oldest probe is forgotten before any real attempt.
        if self.attempts.len() >= REMEMBERED_ATTEMPTS {
            self.attempts.remove(self.attempts.iter().position(|one| one.probe).unwrap_or(0));
        }
        let probe = purpose == AttemptPurpose::Probe;
        self.attempts.push(Attempt { started_at: now, round: self.round, probe, outcome });
    }

    /// Records what came of the claimed attempt, and says whether that finishes the delivery.
    pub fn settle(
        &mut self,
        outcome: &AttemptOutcome,
        schedule: &Schedule,
        now: DateTime<Utc>,
    ) -> bool {
        self.leased_until = None;
        let Some(attempt) = self.attempts.last_mut() else { return false };
        attempt.outcome = Some(outcome.clone());
        // An operator may have discarded it, or even replayed it, in the meantime.
        if self.state != DeliveryState::Open || attempt.round != self.round {
            return false;
        }
        if outcome.refused {
            self.exhausted = Some(true);
        }
        if !attempt.probe {
            self.next_attempt_at = now + schedule.wait_before(self.spent);
        }
        self.next_attempt_at = self.next_attempt_at.max(outcome.retry_at.unwrap_or(now));
        outcome.succeeded()
    }

    /// Spends all its attempts on a fault that no retry can mend.
    pub fn give_up(&mut self, error: String, schedule: &Schedule, now: DateTime<Utc>) {
        (self.spent, self.exhausted) = (schedule.attempts(), Some(true));
        let outcome = AttemptOutcome { error: Some(error), ..AttemptOutcome::default() };
        self.remember(AttemptPurpose::Attempt, Some(outcome), now);
    }

    /// Records why the mail is not sent to this endpoint. The caller then discards the delivery.
    pub fn withhold(&mut self, reason: &str, now: DateTime<Utc>) {
        let error = Some(format!("not forwarded, because {reason}"));
        let outcome = AttemptOutcome { error, ..AttemptOutcome::default() };
        self.remember(AttemptPurpose::Attempt, Some(outcome), now);
    }

    /// Records that a forward came back. SES's report replaces the last attempt's success.
    pub fn note_return(&mut self, returned: Returned) {
        if let Some(outcome) = self.attempts.last_mut().and_then(|last| last.outcome.as_mut()) {
            (outcome.status, outcome.reply) = (None, None);
            outcome.error = Some(returned.reason.clone());
        }
        self.returned = Some(returned);
        // A worker that has outlasted its lease must not record its success over the report.
        self.leased_until = None;
    }

    /// Whether a forward came back, and the round that deals with that has yet to start.
    pub fn awaits_resend(&self) -> bool {
        self.state == DeliveryState::Dead && self.returned.iter().any(|it| it.round > self.round)
    }

    /// An operator's replay sends the whole mail, whatever a bounce had asked for.
    pub fn cancel_resend(&mut self) {
        self.returned.iter_mut().for_each(|returned| returned.resend = None);
    }

    /// What this round must do about a forward that came back, and why.
    pub fn resend(&self) -> Option<(Resend, &str)> {
        let returned = self.returned.as_ref().filter(|returned| returned.round == self.round)?;
        Some((returned.resend?, &returned.reason))
    }

    /// A dead delivery is kept until an operator replays or discards it.
    pub fn close(&mut self, state: DeliveryState, expires_at: DateTime<Utc>) {
        self.state = state;
        self.expires_at = (state != DeliveryState::Dead).then_some(expires_at);
    }

    pub fn start_round(&mut self, lane: Lane, position: u64, due_at: DateTime<Utc>) {
        (self.lane, self.position) = (lane, position);
        (self.state, self.expires_at) = (DeliveryState::Open, None);
        (self.round, self.spent, self.exhausted) = (self.round + 1, 0, None);
        (self.next_attempt_at, self.has_turn) = (due_at, false);
    }

    /// Copying after a third of the retention leaves room for a sweeper that is down for a while.
    pub fn needs_retention_copy(&self, retention: TimeDelta, now: DateTime<Utc>) -> bool {
        now - self.kept_at.unwrap_or(self.event.occurred_at) > MAX_COPY_AGE.min(retention / 3)
    }
}

fn time_of(position: u64) -> DateTime<Utc> {
    DateTime::from_timestamp_micros(position as i64).unwrap_or_default()
}

impl Record for Delivery {
    fn key(&self) -> Key {
        keys::delivery(self.id)
    }

    fn listing(&self) -> Option<Key> {
        let (Lane { thread_id, endpoint_id }, state) = (self.lane, self.state);
        Some(match state.is_undelivered() {
            true => keys::undelivered(state, endpoint_id, thread_id, &self.sort_key()),
            false => Key::new(keys::delivery_list(endpoint_id, state, thread_id), self.sort_key()),
        })
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        self.expires_at
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum AttemptPurpose {
    Attempt,
    /// Tries a disabled endpoint. It may deliver the event, and spends nothing if it fails.
    Probe,
}

impl Delivery {
    pub(crate) fn take_slot(&self) -> Write {
        Slot { delivery_id: Some(self.id), ..Slot::empty(self.lane, self.position) }
            .put(Expect::Anything)
    }

    pub fn occupies(&self, slot: &Slot) -> bool {
        self.state == DeliveryState::Open
            && (self.lane, self.position) == (slot.lane, slot.position)
    }
}
