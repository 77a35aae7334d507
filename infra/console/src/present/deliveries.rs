//! Deliveries and their attempts.

use threadpost_formats::event::EventType;
use threadpost_pipeline::api::types::{AttemptView, DeliveryStatus, DeliveryView};

use super::SummaryExt;

pub trait DeliveryExt {
    fn is_pending(&self) -> bool;
    fn is_held(&self) -> bool;
    /// `None` for an event that is no mail, or is past its retention.
    fn subject(&self) -> Option<&str>;
}

impl DeliveryExt for DeliveryView {
    fn is_pending(&self) -> bool {
        self.status == DeliveryStatus::Pending
    }

    fn is_held(&self) -> bool {
        self.status == DeliveryStatus::Held
    }

    fn subject(&self) -> Option<&str> {
        let of_mail = self.summary.as_ref().filter(|_| self.event_type == EventType::Received);
        of_mail.map(SummaryExt::subject)
    }
}

pub trait AttemptExt {
    /// The `data-state` by which the stylesheet colours the attempt.
    fn result(&self) -> &'static str;
}

impl AttemptExt for AttemptView {
    fn result(&self) -> &'static str {
        match &self.outcome {
            outcome if outcome.status.is_none() && outcome.error.is_none() => "unfinished",
            outcome if outcome.succeeded() => "succeeded",
            _ => "failed",
        }
    }
}
