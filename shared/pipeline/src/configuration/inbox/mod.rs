//! An inbox: a set of address patterns, with its own threads and policy.

mod policy;
mod record;
mod requests;
mod routing;

pub(crate) use self::policy::{ContentGuard, Policy, RateLimit, SenderMatch};
pub(crate) use self::record::{CATCH_ALL, Inbox};
pub(crate) use self::requests::{InboxChanges, MAX_MAILBOX_ID, NewInbox};
pub(crate) use self::routing::{InboxRoute, route_to_inboxes};
