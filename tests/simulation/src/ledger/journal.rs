//! What a run reports: its tally, its trace, and the first promise that it broke.

use std::collections::HashSet;
use std::time::Duration;

use tokio::time::Instant;

use crate::{Failure, Promise, Tally};

const TRACE_LINES: usize = 40;

pub struct Journal {
    tally: Tally,
    started: Instant,
    trace: Option<Vec<String>>,
    /// The promise, the detail, and the length of the trace at that moment.
    first_broken: Option<(Promise, String, usize)>,
}

impl Journal {
    pub fn new(traced: bool) -> Self {
        Self {
            tally: Tally::default(),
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

    pub fn add(&mut self, what: &'static str, count: u64) {
        self.tally.add(what, count);
    }

    /// The run's result, and its whole trace.
    pub fn close(&mut self, seed: u64) -> (Result<Tally, Failure>, Vec<String>) {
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
