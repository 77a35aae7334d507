//! Taking in mail and sending events: triggers, reading, the gate and accepting.

mod accept;
mod arrival;
mod envelope;
mod feedback;
mod gate;
mod ingest;
mod lists;
mod reading;
mod recent_threads;
mod submit;
mod test_mail;
mod triggers;

pub(crate) use self::accept::Acceptor;
pub(crate) use self::arrival::{Arrival, Origin, Parsing};
pub use self::envelope::KnownEnvelope;
pub(crate) use self::feedback::FeedbackIngester;
pub use self::gate::{AuditFilter, DirectionFilter, RecentMail};
pub(crate) use self::gate::{AuditLog, Bouncer, MailCounter, MailWindow};
pub(crate) use self::ingest::{Ingested, MailIngester};
pub(crate) use self::lists::{MailLists, MailQuery};
pub(crate) use self::reading::MailReader;
pub use self::reading::{Transport, preview, preview_too_large};
pub(crate) use self::recent_threads::RecentThreads;
pub use self::submit::Submitted;
pub(crate) use self::submit::{Submission, Submitter};
pub(crate) use self::test_mail::TestMailIngester;
pub use self::triggers::UnreadableNotification;
pub(crate) use self::triggers::{Dispatcher, Trigger, UnreadableNotifications, is_mail};
