//! The checks: an independent account of a run, held against the promises as it is written.
//!
//! It goes by what was sent in, what endpoints were posted, and the order in which the table
//! committed. It shares no code with the pipeline, and reads none of its positions or due times.

mod acceptance;
mod attempts;
mod changes;
mod deliveries;
mod endpoints;
mod order;
mod outcome;
mod threading;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::time::Duration;

use threadpost_formats::ids::{DeliveryId, EventId, InboxId};
use tokio::time::Instant;

pub use self::acceptance::Mail;
pub use self::attempts::{Answer, Payload};
pub use self::changes::{Change, State};
pub use self::endpoints::{Endpoint, endpoint_number};
use crate::calls::{Caller, Function, Service};
use crate::scenario::Inbox;
use crate::{Promise, Tally};

pub struct Ledger {
    pub tally: Tally,
    pub mails: Vec<Mail>,
    pub endpoints: Vec<Endpoint>,
    pub inboxes: BTreeMap<InboxId, Inbox>,
    /// The deliveries that were posted, the latest last.
    pub posts: Vec<DeliveryId>,
    events: HashMap<EventId, acceptance::Event>,
    /// What each mail became in each inbox.
    messages: BTreeMap<(usize, Inbox), EventId>,
    /// How many mails the limited inbox took in each hour.
    accepted_per_hour: HashMap<u64, usize>,
    deliveries: BTreeMap<DeliveryId, deliveries::Delivery>,
    lanes: order::Lanes,
    /// The invocations that met a fault. Only those may waste or repeat an attempt.
    faulted: HashSet<Caller>,
    /// The mail whose failed trigger each sweep is retrying.
    retrying: HashMap<Caller, usize>,
    invocations: u64,
    started: Instant,
    trace: Option<Vec<String>>,
    /// With the length of the trace at that moment.
    first_broken: Option<(Promise, String, usize)>,
}

impl Ledger {
    pub fn new(traced: bool) -> Self {
        Self {
            tally: Tally::default(),
            mails: Vec::new(),
            endpoints: Vec::new(),
            inboxes: BTreeMap::new(),
            posts: Vec::new(),
            events: HashMap::new(),
            messages: BTreeMap::new(),
            accepted_per_hour: HashMap::new(),
            deliveries: BTreeMap::new(),
            lanes: order::Lanes::default(),
            faulted: HashSet::new(),
            retrying: HashMap::new(),
            invocations: 0,
            started: Instant::now(),
            trace: traced.then(Vec::new),
            first_broken: None,
        }
    }

    pub fn now(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn note(&mut self, line: impl FnOnce() -> String) {
        if let Some(trace) = &mut self.trace {
            trace.push(format!("{:>12.3} {}", self.started.elapsed().as_secs_f64(), line()));
        }
    }

    pub fn count(&mut self, what: &'static str) {
        self.tally.add(what, 1);
    }

    pub fn broken(&mut self, promise: Promise, detail: String) {
        self.note(|| format!("BROKEN {promise:?}: {detail}"));
        self.first_broken.get_or_insert((promise, detail, self.trace.as_ref().map_or(0, Vec::len)));
    }

    pub fn next_caller(&mut self, function: Function) -> Caller {
        self.invocations += 1;
        Caller(function, self.invocations)
    }

    /// Without a service, the fault ended the invocation.
    pub fn record_fault(&mut self, caller: Caller, fault: &'static str, service: Option<Service>) {
        self.count(fault);
        self.note(|| {
            format!("{caller} {fault}{}", service.map_or("".into(), |it| format!(" ({it:?})")))
        });
        self.faulted.insert(caller);
        if let Some(&mail) = self.retrying.get(&caller)
            && matches!(service, None | Some(Service::FailedTriggers))
        {
            self.mails[mail].crashed_retries += 1;
        }
    }

    /// One transaction.
    pub fn committed(&mut self, caller: Caller, changes: Vec<Change>) {
        for change in &changes {
            match change {
                Change::Entry(entry) => self.entry_written(caller, entry, &changes),
                Change::Delivery(written) => self.delivery_written(caller, written),
                Change::Endpoint(written) => self.endpoint_written(caller, written),
                Change::Merged { id, merged_into } => self.merged(caller, *id, *merged_into),
                Change::FanOut => self.count("fan-outs left unfinished by a transaction"),
                Change::Audit { .. } | Change::RateCounter { .. } => {}
            }
        }
    }
}
