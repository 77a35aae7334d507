//! Finding a mail's inboxes and endpoints, at a cost that does not grow with the stack.
//!
//! Addresses and domains are looked up by key, and an inbox's endpoints are listed in the inbox's
//! partition. The rest (other wildcard patterns, and subscriptions to all inboxes) is needed for
//! every mail. Each process caches these "shared routes".

mod cache;
mod envelope;
mod hints;
mod lookup;
mod shared;
mod subscription;

pub(crate) use self::envelope::{InboxRoute, route_to_inboxes};
pub(super) use self::hints::{Route, Subscriber, UnkeyedPatterns};
pub(crate) use self::lookup::{Lookup, Routing};
pub(crate) use self::subscription::Subscription;
