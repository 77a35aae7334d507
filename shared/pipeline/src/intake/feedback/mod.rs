//! SES's sending events: what became of mail that we, or the operator's application, sent.

mod ingest;
mod notification;
mod outcomes;

pub(crate) use self::ingest::FeedbackIngester;
pub(crate) use self::notification::Notification;
