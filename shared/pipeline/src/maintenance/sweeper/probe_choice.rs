//! Choosing the deliveries with which to probe a disabled endpoint.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;

use chrono::{DateTime, Utc};
use derive_more::Constructor;
use futures::lock::Mutex;

use crate::configuration::Endpoint;
use crate::deliveries::{
    Deliveries, Delivery, DeliveryPages, EndpointLists, Lanes, NextStep, Waker,
};
use crate::ports::Clock;
use crate::settings::Schedule;
use crate::store::{Paging, Stored};
use crate::support::Result;
use crate::threads::Entries;

/// How many of an endpoint's newest held deliveries are searched for untried mail.
const NEWEST: usize = 100;
/// How many of the longest-waiting heads are kept, in case the index is wrong about the first few.
const CANDIDATES: usize = 1000;

#[derive(Constructor)]
pub(crate) struct ProbeChooser {
    entries: Arc<Entries>,
    deliveries: Arc<Deliveries>,
    pages: Arc<DeliveryPages>,
    lanes: Arc<Lanes>,
    waker: Arc<Waker>,
    clock: Arc<dyn Clock>,
    schedule: Schedule,
}

/// A held delivery, with the address that its mail is from.
struct Candidate {
    delivery: Delivery,
    sender: Option<String>,
}

/// The untried deliveries that seem to head their lanes, the likeliest to be accepted first.
///
/// An endpoint may refuse mail because of its size or its sender, or only for a while. So the
/// newest mail from a sender that was not refused comes first, and the smallest comes second.
fn likeliest_first(mut held: Vec<Candidate>, endpoint: &Endpoint) -> Vec<Delivery> {
    let was_refused = |one: &Candidate| !one.delivery.is_untried();
    let refused: HashSet<_> =
        held.iter().filter(|one| was_refused(one)).map(|one| one.sender.clone()).collect();
    held.sort_by_key(|one| one.delivery.position);
    let mut lanes = HashSet::new();
    held.retain(|one| lanes.insert(one.delivery.lane) && one.delivery.is_untried());
    held.sort_by_key(|one| (refused.contains(&one.sender), Reverse(one.delivery.position)));

    let mut untried: Vec<_> = held.into_iter().map(|one| one.delivery).collect();
    if let Some(smallest) =
        (1..untried.len()).min_by_key(|index| untried[*index].event.bytes_for(endpoint))
    {
        untried[1..=smallest].rotate_right(1);
    }
    untried
}

impl ProbeChooser {
    /// The untried deliveries, the likeliest to be accepted first. They are read from the index, so
    /// some may not really be the heads of their lanes.
    pub async fn untried(&self, held: &EndpointLists) -> Result<Vec<Delivery>> {
        let EndpointLists { endpoint, lists } = held;
        let newest = Paging { cursor: None, limit: Some(NEWEST) };
        let held = self.pages.of_lists(lists.clone(), true, &newest).await?.items;
        if !held.iter().any(Delivery::is_untried) {
            return Ok(Vec::new());
        }
        let entries = self.entries.find_all(held.iter().map(|one| one.event.id).collect()).await?;
        let candidate = |delivery: Delivery| Candidate {
            sender: entries.get(&delivery.event.id).and_then(|entry| entry.summary.from.clone()),
            delivery,
        };
        Ok(likeliest_first(held.into_iter().map(candidate).collect(), endpoint))
    }

    /// The first `count` of the candidates' lanes whose real head is untried and due.
    pub async fn untried_heads(
        &self,
        candidates: &[Delivery],
        count: usize,
    ) -> Result<Vec<Stored<Delivery>>> {
        let mut heads = Vec::<Stored<Delivery>>::new();
        for candidate in candidates {
            let Some(head) = self.lanes.head(candidate.lane).await? else { continue };
            let is_due = head.step(&self.schedule, self.clock.now()) == NextStep::Attempt;
            let is_new = heads.iter().all(|known| known.id != head.delivery.id);
            if is_due && is_new && head.delivery.is_untried() {
                heads.push(head.delivery);
            }
            if heads.len() == count {
                break;
            }
        }
        Ok(heads)
    }

    /// The due head that was tried longest ago, so that the lanes take turns. A head that is still
    /// waiting is never sent early.
    pub async fn next_in_turn(
        &self,
        held: &EndpointLists,
        until: DateTime<Utc>,
    ) -> Result<Option<Stored<Delivery>>> {
        let mut behind_a_merge = None;
        for candidate in self.due_heads(held, until).await? {
            let Some(head) = self.lanes.head(candidate.lane).await? else { continue };
            let is_own = head.delivery.id == candidate.id;
            match head.step(&held.endpoint.schedule(&self.schedule), self.clock.now()) {
                NextStep::Attempt if is_own => return Ok(Some(head.delivery)),
                // The real head belongs to a lane that a merge absorbed. It is only a fallback
                // here, since it gets its own turn if it is a candidate too.
                NextStep::Attempt => behind_a_merge = behind_a_merge.or(Some(head.delivery)),
                NextStep::DeadLetter if is_own => {
                    self.waker.wake(&[candidate], |_| "spent".into()).await?
                }
                _ => {}
            }
            if behind_a_merge.is_some() && self.clock.now() >= until {
                break;
            }
        }
        Ok(behind_a_merge)
    }

    /// Untried heads first, then those that were tried longest ago.
    async fn due_heads(&self, held: &EndpointLists, until: DateTime<Utc>) -> Result<Vec<Delivery>> {
        let (schedule, best) =
            (&held.endpoint.schedule(&self.schedule), &Mutex::new(Vec::<Delivery>::new()));
        let is_due = |head: &Delivery| {
            matches!(
                head.step(schedule, self.clock.now()),
                NextStep::Attempt | NextStep::DeadLetter
            )
        };
        self.deliveries
            .visit_heads(held.lists.clone(), until, |heads| async move {
                let mut best = best.lock().await;
                best.extend(heads.into_iter().filter(is_due));
                best.sort_by_key(|head| {
                    (head.attempts.last().map(|it| it.started_at), head.position)
                });
                best.truncate(CANDIDATES);
                // The index is read oldest first, so no later head can displace an untried one.
                let all_untried = best.get(CANDIDATES - 1).is_some_and(|it| it.attempts.is_empty());
                Ok(if all_untried { Break(()) } else { Continue(()) })
            })
            .await?;
        Ok(std::mem::take(&mut *best.lock().await))
    }
}
