//! The requests and responses that the API shares with the CLI and the console.

mod delivery;
mod message;
mod thread;
mod webhook;

pub use threadpost_formats::wire::threadpost::Message;

pub use self::delivery::{AttemptView, DeliveryFilter, DeliveryView};
pub use self::message::{MessageFilter, Trace};
pub use self::thread::{Direction, ThreadEvent, ThreadMessage, ThreadView};
pub use self::webhook::{NewWebhook, Webhook};
pub use crate::configuration::{
    DisabledBy, EndpointChanges, HealthStatus, Inbox, InboxChanges, NewInbox, Policy, PostRate,
    Registration, Rotated, Rotation, Rule,
};
pub use crate::deliveries::{AttemptOutcome, DeliveryStatus};
pub use crate::events::AuditOutcome;
pub use crate::intake::{AuditEntry, AuditFilter, Submitted, UnreadableNotification};
pub use crate::store::{Page, Paging};
pub use crate::threads::Summary;
