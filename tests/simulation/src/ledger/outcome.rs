//! The end of a run: what is still owed, and the story of the first broken promise.

use std::collections::HashSet;

use super::{Ledger, State};
use crate::{Failure, Promise, Tally};

const TRACE_LINES: usize = 40;

impl Ledger {
    /// A mail that was never taken in, or a delivery that has not ended.
    pub fn unfinished(&self) -> Option<(Promise, String)> {
        for (number, mail) in self.mails.iter().enumerate() {
            if mail.inboxes.iter().any(|inbox| !self.messages.contains_key(&(number, *inbox))) {
                return Some((Promise::NothingLost, format!("mail#{number}# was never taken in")));
            }
        }
        let (id, open) = self.deliveries.iter().find(|(_, delivery)| match delivery.stored {
            Some(stored) => stored.state == State::Open,
            None => !self.is_deleted(delivery.turn.endpoint_id),
        })?;
        Some((Promise::EveryDeliveryEnds, format!("{id} of {} never ended", open.event_id)))
    }

    pub fn close(&mut self, seed: u64) -> (Result<Tally, Failure>, Vec<String>) {
        if let Err(detail) = self.check_threads() {
            self.broken(Promise::Threading, detail);
        }
        self.count("seeds passed");
        self.tally.add("simulated hours", self.now().as_secs() / 3600);
        self.tally.add("invocations", self.invocations);
        let trace = self.trace.take().unwrap_or_default();
        let outcome = match self.first_broken.take() {
            None => Ok(self.tally.clone()),
            Some((promise, detail, lines)) => {
                Err(Failure { seed, promise, trace: leading_to(&detail, &trace[..lines]), detail })
            }
        };
        (outcome, trace)
    }
}

/// The last lines about what `detail` names, with the faults of the invocations in those lines.
fn leading_to(detail: &str, trace: &[String]) -> Vec<String> {
    let names: Vec<_> =
        detail.split([' ', ',']).filter(|word| word.contains(['_', '#', '-'])).collect();
    let is_named = |line: &str| names.is_empty() || names.iter().any(|name| line.contains(name));
    let caller = |line: &str| Some(line.split_once('[')?.1.split_once(']')?.0.to_owned());
    let callers: HashSet<_> =
        trace.iter().filter(|line| is_named(line)).filter_map(|line| caller(line)).collect();
    let is_their_fault = |line: &str| {
        line.contains("fault:") && caller(line).is_some_and(|it| callers.contains(&it))
    };
    let lines: Vec<_> =
        trace.iter().filter(|line| is_named(line) || is_their_fault(line)).collect();
    lines[lines.len().saturating_sub(TRACE_LINES)..].iter().map(|line| line.to_string()).collect()
}
