//! The parts of the API's answers that the pages show.

mod delivery;
mod mail;

pub use self::delivery::{Delivery, Endpoint, Endpoints};
pub use self::mail::{Address, AuditEntry, Inbox, Message, Thread, ThreadItem, Trace};
