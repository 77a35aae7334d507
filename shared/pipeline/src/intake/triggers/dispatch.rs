//! Handing each trigger to the component that takes its kind.

use std::sync::Arc;

use derive_more::Constructor;

use super::trigger::Trigger;
use super::unreadable::UnreadableNotifications;
use crate::intake::arrival::Parsing;
use crate::intake::feedback::FeedbackIngester;
use crate::intake::ingest::MailIngester;
use crate::support::Result;

#[derive(Constructor)]
pub(crate) struct Dispatcher {
    mail_ingester: Arc<MailIngester>,
    feedback_ingester: Arc<FeedbackIngester>,
    unreadable: Arc<UnreadableNotifications>,
}

impl Dispatcher {
    /// A trigger that fails does not hold up the others; the first error is given at the end.
    pub async fn dispatch(&self, all: Vec<Trigger>, parsing: Parsing) -> Result<()> {
        let mut outcome = Ok(());
        for trigger in all {
            outcome = outcome.and(match trigger {
                Trigger::Mail(arrival) => self.mail_ingester.ingest(&arrival, parsing).await,
                Trigger::Feedback(notification) => {
                    self.feedback_ingester.ingest(&notification).await
                }
                Trigger::Unreadable { payload, reason } => {
                    self.unreadable.set_aside(&payload, &reason).await
                }
            });
        }
        outcome
    }
}
