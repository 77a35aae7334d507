//! One delivery as the ledger sees it: its place in line, its round of attempts, and its lease.

use std::time::Duration;

use threadpost_formats::ids::EventId;

use super::changes::{DeliveryItem, State};
use super::order::Turn;
use crate::calls::{Caller, Function};

/// The promised wait before each attempt, in minutes.
pub(super) const WAITS: [u64; 7] = [0, 1, 5, 30, 2 * 60, 8 * 60, 24 * 60];

pub(super) struct Delivery {
    pub event_id: EventId,
    pub turn: Turn,
    /// The item as last written to the table. `None` until the fan-out writes it.
    pub stored: Option<DeliveryItem>,
    pub claim: Option<Claim>,
    pub round: Round,
    /// A notice that took the forward's place bounced too, so the delivery may be given up.
    pub notice_bounced: bool,
}

#[derive(Default)]
pub(super) struct Round {
    /// POSTs that the endpoint saw, without probes.
    pub attempts: usize,
    /// The invocations that claimed an attempt and have not posted it.
    pub unposted: Vec<Caller>,
    pub not_before: Duration,
    /// An operator asked for the next attempt now, so it may be early.
    pub wait_waived: bool,
    /// The last invocation whose POST was answered with a 2xx.
    pub succeeded_in: Option<Caller>,
    pub dead_lettered: bool,
    pub redriven: bool,
    /// What SES reports of this round's forwards.
    pub any_bounced: bool,
    pub last_bounced: bool,
    pub had_virus: bool,
}

/// The latest lease. It never excuses a POST that is early, out of turn or one too many.
#[derive(Clone, Copy)]
pub(super) struct Claim {
    pub caller: Caller,
    pub round: u32,
    pub turn: Turn,
    /// Once posted: the time that `Retry-After` asked for, which binds if it is recorded.
    pub asked_for: Option<Duration>,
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
