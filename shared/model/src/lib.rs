//! The event model: ids, events, and what is known of a mail's origin. It holds only data.

pub mod analysis;
pub mod event;
mod event_type;
pub mod ids;
pub mod sending;
