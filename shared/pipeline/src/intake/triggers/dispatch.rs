//! Handing each trigger to the component that takes its kind.

use serde_json::Value;

use super::trigger::Trigger;
use crate::Result;
use crate::intake::arrival::Parsing;
use crate::pipeline::Pipeline;

impl Pipeline {
    /// Takes in all that the payload announces. It is safe to repeat.
    pub async fn handle_trigger(&self, payload: &Value) -> Result<()> {
        self.handle_triggers(Trigger::read_all(payload), Parsing::Try).await
    }

    /// One that fails does not hold up the others.
    pub(crate) async fn handle_triggers(&self, all: Vec<Trigger>, parsing: Parsing) -> Result<()> {
        let mut outcome = Ok(());
        for trigger in all {
            outcome = outcome.and(match trigger {
                Trigger::Mail(arrival) => self.ingest(&arrival, parsing).await,
                Trigger::Feedback(notification) => self.ingest_feedback(&notification).await,
                Trigger::Unreadable { payload, reason } => {
                    self.store_unreadable(&payload, &reason).await
                }
            });
        }
        outcome
    }
}
