//! Taking in mail and sending events: triggers, reading, the gate and accepting.

mod accept;
mod arrival;
mod envelope;
mod feedback;
mod gate;
mod ingest;
mod reading;
mod submit;
mod triggers;

pub(crate) use self::arrival::{Arrival, Origin, Parsing};
pub use self::envelope::KnownEnvelope;
pub(crate) use self::gate::{AuditEntry, AuditFilter};
pub use self::reading::{Transport, preview, preview_too_large};
pub use self::submit::Submitted;
pub(crate) use self::triggers::{Trigger, UnreadableNotification, is_mail};
