//! The two ends of a call: the invocation that makes it, and the service that takes it.

use std::fmt;
use std::time::Duration;

use crate::scenario::MINUTE;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Function {
    Parser,
    Delivery,
    Sweeper,
    Api,
}

impl Function {
    /// As in `template.yaml`.
    pub fn timeout(self) -> Duration {
        if self == Self::Sweeper { 3 * MINUTE } else { MINUTE }
    }
}

/// One invocation of a function.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Caller(pub Function, pub u64);

impl fmt::Display for Caller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{:?} {}]", self.0, self.1)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Service {
    Table,
    Bucket,
    Webhooks,
    DeadLetters,
    FailedTriggers,
    Secrets,
    Mailer,
}
