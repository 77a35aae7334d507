//! Removing mail and all that was derived from it. A search makes a plan, which can be shown before
//! it is carried out.

mod by_inbox;
mod by_message;
mod by_person;
mod eraser;
mod listing;
mod person;
mod plan;
mod queue_search;
mod traces;

pub(crate) use self::by_inbox::InboxSearch;
pub(crate) use self::by_message::MessageSearch;
pub(crate) use self::by_person::PersonSearch;
pub(crate) use self::eraser::Eraser;
pub use self::plan::{ErasePlan, FoundMail, InboxBelongings};
pub(crate) use self::queue_search::QueueSearch;
