//! The policy gate: which mail an inbox lets through, and the record of each decision.

mod admission;
mod audit;
mod audit_search;
mod meter;
mod policy;

pub(crate) use self::admission::{Admission, Rejection, evaluate_policy};
pub(crate) use self::audit::{AuditEntry, AuditOutcome};
pub(crate) use self::audit_search::AuditFilter;
pub(crate) use self::meter::RateCounter;
pub(crate) use self::policy::Policy;
