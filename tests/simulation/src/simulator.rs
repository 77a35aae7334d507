//! The state of a run that the ports and the actors share.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use threadpost_pipeline::ports::{OutgoingForward, OutgoingMail};
use tokio::sync::Notify;

use crate::calls::Service;
use crate::chance::Chance;
use crate::ledger::{Ledger, Return};
use crate::scenario::Scenario;

/// In the address of each self-test's mail.
pub const TEST_TAG: &str = "+selftest-";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// Nothing fails.
    Calm,
    Storm {
        throttled: Option<Service>,
    },
    Lull,
}

pub struct ReturnedForward {
    pub forward: OutgoingForward,
    pub ses_id: String,
    pub end: Return,
}

/// Its methods that inject faults are in `faults.rs`.
pub struct Simulator {
    pub scenario: Scenario,
    pub chance: Chance,
    /// Each invocation holds a clone while it runs.
    pub running: Arc<()>,
    /// The mail of self-tests that SES has sent, and not yet received.
    pub test_mail: Mutex<Vec<OutgoingMail>>,
    /// The forwards that SES has yet to report on.
    pub returned_forwards: Mutex<Vec<ReturnedForward>>,
    pub forward_returned: Notify,
    phase: Mutex<Phase>,
    ledger: Mutex<Ledger>,
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Simulator {
    pub fn new(scenario: Scenario, chance: Chance, ledger: Ledger) -> Self {
        Self {
            scenario,
            chance,
            running: Arc::default(),
            test_mail: Mutex::default(),
            returned_forwards: Mutex::default(),
            forward_returned: Notify::new(),
            phase: Phase::Calm.into(),
            ledger: ledger.into(),
        }
    }

    pub fn ledger(&self) -> MutexGuard<'_, Ledger> {
        lock(&self.ledger)
    }

    pub fn is_idle(&self) -> bool {
        Arc::strong_count(&self.running) == 1
    }

    pub fn phase(&self) -> Phase {
        *lock(&self.phase)
    }

    pub fn set_phase(&self, phase: Phase) {
        *lock(&self.phase) = phase;
        self.ledger().journal.note(|| format!("the phase is {phase:?}"));
    }
}
