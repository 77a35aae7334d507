//! What the templates ask of the API's types, beyond their fields.

mod deliveries;
mod mail;
mod webhooks;

pub use self::deliveries::{AttemptExt, DeliveryExt};
pub use self::mail::{AuditEntryExt, InboxListExt, MessageExt, SummaryExt, ThreadExt};
pub use self::webhooks::{WebhookExt, WebhookListExt};
