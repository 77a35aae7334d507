//! Deliveries and their attempts.

use threadpost_pipeline::api::types::{AttemptView, DeliveryStatus, DeliveryView};

pub trait DeliveryExt {
    fn is_pending(&self) -> bool;
    fn is_held(&self) -> bool;
}

impl DeliveryExt for DeliveryView {
    fn is_pending(&self) -> bool {
        self.status == DeliveryStatus::Pending
    }

    fn is_held(&self) -> bool {
        self.status == DeliveryStatus::Held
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
