//! The policy gate: which mail an inbox lets through, and the record of each decision.

mod audit_filter;
mod audit_log;
mod bounce_rules;
mod bouncer;
mod evaluate;
mod recent_mail;

pub use self::audit_filter::{AuditFilter, DirectionFilter};
pub(crate) use self::audit_log::{AuditLog, MailWindow};
pub(crate) use self::bouncer::Bouncer;
pub(crate) use self::evaluate::evaluate_policy;
pub(crate) use self::recent_mail::MailCounter;
pub use self::recent_mail::RecentMail;
