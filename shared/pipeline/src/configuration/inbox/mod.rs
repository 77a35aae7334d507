//! An inbox: a set of address patterns, with its own threads and policy.

mod policy;
mod rate_counter;
mod record;
mod requests;

pub use self::policy::Policy;
pub(crate) use self::policy::{ContentGuard, DefaultAction, RateLimit, SenderMatch};
pub(crate) use self::rate_counter::RateCounter;
pub(crate) use self::record::CATCH_ALL;
pub use self::record::Inbox;
pub(crate) use self::requests::MAX_MAILBOX_ID;
pub use self::requests::{InboxChanges, InboxFilter, NewInbox, SavedInbox};
