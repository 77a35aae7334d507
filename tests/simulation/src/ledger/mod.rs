//! The checks: an independent account of a run, held against the promises as it is written.
//!
//! It goes by what was sent in, what endpoints were posted, and the order in which the table
//! committed. It shares no code with the pipeline, and reads none of its positions or due times.

mod acceptance;
mod attempts;
mod changes;
mod customer;
mod deliveries;
mod delivery;
mod endpoints;
mod erasing;
mod journal;
mod limits;
mod order;
mod polls;
mod returns;
mod sending;
mod sign_ups;
mod text;
mod threading;
mod waits;

use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

use threadpost_formats::ids::DeliveryId;
use threadpost_pipeline::ports::{Outgoing, Post};

use self::acceptance::Acceptance;
pub use self::acceptance::{Erasure, Mail};
pub use self::attempts::{Answer, Payload};
pub use self::changes::{Change, State};
pub use self::customer::Customer;
use self::deliveries::Deliveries;
pub use self::endpoints::{Endpoint, QUEUE_PREFIX, endpoint_number};
use self::journal::Journal;
pub use self::returns::Return;
pub use self::sending::ORDER_PREFIX;
use crate::calls::{Caller, Function, Service};
use crate::scenario::Inbox;
use crate::{Failure, Promise, Tally};

/// The calls of the parser and the delivery function, and the work that they had.
#[derive(Clone, Copy, Default)]
pub struct Effort {
    calls: u64,
    /// Events and POSTs.
    work: u64,
}

/// Hands each thing that happens to the parts that check it.
pub struct Ledger {
    pub journal: Journal,
    pub acceptance: Acceptance,
    pub customers: Vec<Customer>,
    /// For a customer who asked twice: until when the first request may take effect.
    pub sign_ups_settled_at: HashMap<usize, Duration>,
    pub endpoints: Vec<Endpoint>,
    pub deliveries: Deliveries,
    /// The deliveries that were posted, the latest last.
    pub posts: Vec<DeliveryId>,
    pub effort: Effort,
    pub orders: sending::Orders,
    pub polls: BTreeMap<Inbox, polls::Polls>,
    waits: waits::Waits,
    invocations: u64,
}

impl Ledger {
    pub fn new(traced: bool) -> Self {
        Self {
            journal: Journal::new(traced),
            acceptance: Acceptance::default(),
            customers: Vec::new(),
            sign_ups_settled_at: HashMap::new(),
            endpoints: Vec::new(),
            deliveries: Deliveries::default(),
            posts: Vec::new(),
            effort: Effort::default(),
            orders: sending::Orders::default(),
            polls: BTreeMap::new(),
            waits: waits::Waits::default(),
            invocations: 0,
        }
    }

    pub fn next_caller(&mut self, function: Function) -> Caller {
        self.invocations += 1;
        Caller(function, self.invocations)
    }

    pub fn called(&mut self, caller: Caller) {
        self.effort.calls += u64::from(matches!(caller.0, Function::Parser | Function::Delivery));
    }

    /// Holds the calls since `before` to so many for each event and each POST.
    pub fn check_effort(&mut self, before: Effort, most_calls_each: u64) {
        let (calls, work) = (self.effort.calls - before.calls, self.effort.work - before.work);
        if calls > most_calls_each * (work + 1) {
            let detail = format!("{work} events and POSTs took {calls} calls");
            self.journal.broken(Promise::CallsInProportion, detail);
        }
    }

    /// A FIFO queue keeps order only within a group.
    pub fn enqueued(&mut self, message: &Outgoing) {
        let payload = serde_json::from_str::<Payload>(&message.body).ok();
        let thread = payload.and_then(|payload| payload.thread_id()).map(String::from);
        self.journal.count("messages sent to a queue endpoint");
        if message.order.as_ref().map(|order| &order.group_id) != thread.as_ref() {
            self.journal.broken(Promise::Order, "a message is not in its thread's group".into());
        }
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
                Change::Entry(entry) if entry.kind == "erased" => self.entry_erased(entry.id),
                Change::Entry(entry) if entry.kind == "reply" => {}
                Change::DeliveryDeleted(id) => self.delivery_deleted(*id),
                Change::Entry(entry) => {
                    self.effort.work += 1;
                    let thread =
                        acceptance.entry_written(journal, endpoints, caller, entry, &changes);
                    let Some(thread_id) = thread else { continue };
                    for endpoint in &entry.endpoints {
                        deliveries.expect_delivery(journal, entry.id, thread_id, *endpoint);
                    }
                }
                Change::Delivery(item) => {
                    let event_id = deliveries.by_id.get(&item.id).map(|one| one.event_id);
                    let is_erased = event_id.and_then(|id| self.erasure_of(id)).is_some();
                    let Self { journal, endpoints, deliveries, .. } = self;
                    deliveries.delivery_written(journal, endpoints, caller, item, is_erased)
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
        self.effort.work += 1;
        payload.id.into_iter().for_each(|id| self.check_not_erased(id, caller.0));
        let Self { journal, acceptance, endpoints, deliveries, posts, waits, .. } = self;
        let was_delayed = deliveries.faulted.contains(&caller);
        if caller.0 == Function::Delivery
            && !endpoints[number].limit.posted(was_delayed, journal.now())
        {
            journal.broken(Promise::LimitKept, format!("{caller} posted to app{number} too soon"));
        }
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

    pub fn open_deliveries_to(&self, endpoint: usize) -> Vec<DeliveryId> {
        let endpoint_id = self.endpoints[endpoint].registered.map(|(id, _)| id);
        let mut open = self.deliveries_in(State::Open);
        open.retain(|id| Some(self.deliveries.by_id[id].turn.endpoint_id) == endpoint_id);
        open
    }

    /// Leaves out the deliveries of deleted endpoints.
    pub fn deliveries_in(&self, state: State) -> Vec<DeliveryId> {
        self.deliveries.in_state(&self.endpoints, state)
    }

    pub fn has_taken_in(&self, raw: &[u8]) -> bool {
        let number = text::number_after("Mail ", &String::from_utf8_lossy(raw));
        number.is_some_and(|number| self.acceptance.message_of(number).is_some())
    }

    /// A mail that was never taken in, or a delivery that has not ended.
    pub fn unfinished(&self) -> Option<(Promise, String)> {
        if let Some(number) = self.acceptance.missing_mail() {
            return Some((Promise::NothingLost, format!("mail#{number}# was never taken in")));
        }
        if let Some(id) = self.deliveries.first_bounced_as_delivered(&self.endpoints) {
            return Some((Promise::NothingLost, format!("{id} bounced, and counts as delivered")));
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
