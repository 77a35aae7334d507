//! While AWS works, nothing waits that could be posted, and a disabled endpoint is left in peace.

use std::collections::HashMap;
use std::time::Duration;

use threadpost_formats::ids::{DeliveryId, EventId};

use super::changes::State;
use super::deliveries::Deliveries;
use super::delivery::Delivery;
use super::endpoints::Endpoint;
use super::journal::Journal;
use crate::Promise::{FewProbes, NoNeedlessWait, Resumes};
use crate::calls::Caller;

/// A due head is posted within this time.
const POSTED_WITHIN: Duration = Duration::from_secs(10);
/// A disabled endpoint is sent a mail that it takes within this time.
const RESUMED_WITHIN: Duration = Duration::from_mins(5);
const MOST_PROBES_A_SWEEP: usize = 3;

/// One wait of a delivery: its round, its attempts so far, and whether its endpoint is disabled.
type Wait = (DeliveryId, u32, usize, bool);

#[derive(Default)]
pub struct Waits {
    due_since: HashMap<Wait, Duration>,
    probes: HashMap<(Caller, usize), usize>,
}

impl Waits {
    pub(super) fn probed(&mut self, journal: &mut Journal, sweep: Caller, endpoint: usize) {
        let count = self.probes.entry((sweep, endpoint)).or_default();
        *count += 1;
        if *count > MOST_PROBES_A_SWEEP {
            journal.broken(FewProbes, format!("{sweep} sent {count} probes to app{endpoint}"));
        }
    }

    /// Looks at every head that is due. `takes` says whether an endpoint would take an event now.
    pub(super) fn check(
        &mut self,
        journal: &mut Journal,
        deliveries: &Deliveries,
        endpoints: &[Endpoint],
        takes: impl Fn(usize, EventId) -> bool,
    ) {
        let (now, before) = (journal.now(), std::mem::take(&mut self.due_since));
        for (id, delivery) in &deliveries.by_id {
            let Some(round) = round_if_due_head(deliveries, delivery, now) else { continue };
            let is_its =
                |one: &Endpoint| one.registered.is_some_and(|it| it.0 == delivery.turn.endpoint_id);
            let Some(number) = endpoints.iter().position(is_its) else { continue };
            let is_disabled = endpoints[number].disabled_at.is_some();
            let is_untried = delivery.claim.is_none_or(|claim| claim.round != round);
            let (promise, bound) = match endpoints[number].stopped_at {
                None if !is_disabled => (NoNeedlessWait, POSTED_WITHIN),
                None if is_untried && takes(number, delivery.event_id) => (Resumes, RESUMED_WITHIN),
                _ => continue,
            };
            let wait = (*id, round, delivery.round.attempts, is_disabled);
            let since = before.get(&wait).copied().unwrap_or(now);
            self.due_since.insert(wait, since);
            let free_since = endpoints[number].limit.free_since();
            let since = if is_disabled { since } else { since.max(free_since) };
            if now > since + bound {
                journal.broken(promise, format!("{id} has been due for {:?}", now - since));
            }
        }
    }
}

fn round_if_due_head(all: &Deliveries, delivery: &Delivery, now: Duration) -> Option<u32> {
    let Delivery { turn, stored, round, .. } = delivery;
    let stored = stored.filter(|it| it.state == State::Open && it.leased_until.is_none())?;
    let is_due = round.wait_waived || now >= round.not_before;
    let is_head = || all.lanes.waiting_ahead(*turn).or(all.lanes.in_flight(*turn, now)).is_none();
    (is_due && is_head()).then_some(stored.round)
}
