//! The checks: an independent account of a run, held against the promises as it is written.
//!
//! It goes by what was sent in, what endpoints were posted, and the order in which the table
//! committed. It shares no code with the pipeline, and reads none of its positions or due times.

mod acceptance;
mod attempts;
mod changes;
mod customers;
mod deliveries;
mod delivery;
mod endpoints;
mod journal;
mod order;
mod threading;
mod waits;

use std::time::Duration;

use threadpost_formats::ids::DeliveryId;
use threadpost_pipeline::ports::Post;

use self::acceptance::Acceptance;
pub use self::acceptance::Mail;
pub use self::attempts::{Answer, Payload};
pub use self::changes::{Change, State};
pub use self::customers::Customer;
use self::deliveries::Deliveries;
pub use self::endpoints::{Endpoint, endpoint_number};
use self::journal::Journal;
use crate::calls::{Caller, Function, Service};
use crate::{Failure, Promise, Tally};

/// Hands each thing that happens to the parts that check it.
pub struct Ledger {
    pub journal: Journal,
    pub acceptance: Acceptance,
    pub customers: Vec<Customer>,
    pub endpoints: Vec<Endpoint>,
    pub deliveries: Deliveries,
    /// The deliveries that were posted, the latest last.
    pub posts: Vec<DeliveryId>,
    waits: waits::Waits,
    invocations: u64,
}

impl Ledger {
    pub fn new(traced: bool) -> Self {
        Self {
            journal: Journal::new(traced),
            acceptance: Acceptance::default(),
            customers: Vec::new(),
            endpoints: Vec::new(),
            deliveries: Deliveries::default(),
            posts: Vec::new(),
            waits: waits::Waits::default(),
            invocations: 0,
        }
    }

    pub fn next_caller(&mut self, function: Function) -> Caller {
        self.invocations += 1;
        Caller(function, self.invocations)
    }

    /// `service` is `None` if the fault ended the invocation.
    pub fn record_fault(&mut self, caller: Caller, fault: &'static str, service: Option<Service>) {
        self.journal.count(fault);
        self.journal.note(|| {
            format!("{caller} {fault}{}", service.map_or("".into(), |it| format!(" ({it:?})")))
        });
        self.deliveries.faulted.insert(caller);
        self.acceptance.record_fault(caller, service);
    }

    /// Notes which failed trigger a sweep has just received, if any.
    pub fn retrying(&mut self, sweep: Caller, failed_trigger: Option<&str>) {
        self.acceptance.retrying(&mut self.journal, sweep, failed_trigger);
    }

    /// Checks the changes of one transaction.
    pub fn committed(&mut self, caller: Caller, changes: Vec<Change>) {
        for change in &changes {
            let Self { journal, acceptance, endpoints, deliveries, .. } = self;
            match change {
                Change::Entry(entry) => {
                    let thread =
                        acceptance.entry_written(journal, endpoints, caller, entry, &changes);
                    let Some(thread_id) = thread else { continue };
                    for endpoint in &entry.endpoints {
                        deliveries.expect_delivery(journal, entry.id, thread_id, *endpoint);
                    }
                }
                Change::Delivery(item) => {
                    deliveries.delivery_written(journal, endpoints, caller, item)
                }
                Change::Endpoint(item) => {
                    endpoints::endpoint_written(journal, endpoints, caller, item)
                }
                Change::Merged { id, merged_into } => {
                    threading::merged(journal, &mut deliveries.lanes, caller, *id, *merged_into);
                }
                Change::Inbox { id, name } => self.inbox_written(*id, name),
                Change::InboxDeleted(id) => self.inbox_deleted(*id),
                Change::FanOut => journal.count("fan-outs left unfinished by a transaction"),
                Change::Audit { .. } | Change::RateCounter { .. } => {}
            }
        }
    }

    /// Checks a POST that the endpoint with this number received.
    pub fn posted(
        &mut self,
        caller: Caller,
        number: usize,
        post: &Post,
        payload: &Payload,
        answer: Answer,
    ) {
        let Self { journal, acceptance, endpoints, deliveries, posts, waits, .. } = self;
        if caller.0 == Function::Sweeper {
            waits.probed(journal, caller, number);
        }
        let (endpoint, now) = (&endpoints[number], journal.now());
        let (Some(event_id), Some((endpoint_id, _))) = (payload.id, endpoint.registered) else {
            return journal.count("challenges");
        };
        let id = DeliveryId::of(event_id, endpoint_id);
        let accepted = acceptance.event(event_id);
        let verdict = if accepted.is_some_and(|event| payload.matches(post, event_id, event)) {
            attempts::check_endpoint(endpoint, endpoint_id, post, caller.0, now)
                .and_then(|()| attempts::record_attempt(deliveries, now, caller, id, answer))
        } else {
            Err((Promise::StableIds, "is not the event that was accepted under its id".into()))
        };
        posts.push(id);
        journal.count(if caller.0 == Function::Sweeper { "probes" } else { "attempts" });
        journal.add("answers with Retry-After", answer.retry_after.is_some().into());
        journal.note(|| format!("{caller} posts {id}: {answer:?}"));
        if let Err((promise, what)) = verdict {
            journal.broken(promise, format!("{id} {what}"));
        }
    }

    /// `takes` says whether the endpoint with a number would take a mail with a subject.
    pub fn check_waits(&mut self, takes: impl Fn(usize, Option<&str>) -> bool) {
        let Self { journal, acceptance, endpoints, deliveries, waits, .. } = self;
        let subject = |id| acceptance.event(id).and_then(|event| event.subject.as_deref());
        waits.check(journal, deliveries, endpoints, |number, id| takes(number, subject(id)));
    }

    /// The delivery of the mail that was last posted to this endpoint.
    pub fn last_posted_to(&self, endpoint: usize) -> Option<DeliveryId> {
        let (endpoint_id, _) = self.endpoints[endpoint].registered?;
        let is_its = |id: &&DeliveryId| self.deliveries.by_id[id].turn.endpoint_id == endpoint_id;
        self.posts.iter().rfind(is_its).copied()
    }

    /// Leaves out the deliveries of deleted endpoints.
    pub fn deliveries_in(&self, state: State) -> Vec<DeliveryId> {
        self.deliveries.in_state(&self.endpoints, state)
    }

    /// A mail that was never taken in, or a delivery that has not ended.
    pub fn unfinished(&self) -> Option<(Promise, String)> {
        if let Some(number) = self.acceptance.missing_mail() {
            return Some((Promise::NothingLost, format!("mail#{number}# was never taken in")));
        }
        let (id, event_id) = self.deliveries.first_open(&self.endpoints)?;
        Some((Promise::EveryDeliveryEnds, format!("{id} of {event_id} never ended")))
    }

    /// Makes the last checks, and gives the run's result and its whole trace.
    pub fn close(
        &mut self,
        seed: u64,
        retention: Duration,
    ) -> (Result<Tally, Failure>, Vec<String>) {
        let journal = &mut self.journal;
        if let Err(detail) =
            threading::check_threads(&self.acceptance, &self.deliveries.lanes, retention)
        {
            journal.broken(Promise::Threading, detail);
        }
        journal.count("seeds passed");
        journal.add("simulated hours", journal.now().as_secs() / 3600);
        journal.add("invocations", self.invocations);
        journal.close(seed)
    }
}
