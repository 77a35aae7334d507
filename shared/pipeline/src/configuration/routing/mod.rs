//! Finding a mail's inboxes and endpoints, at a cost that does not grow with the stack.
//!
//! An address and a domain are looked up by key, and an inbox's endpoints lie beside the inbox. Only
//! what no key leads to is shared by all mail, and each process keeps a copy of that.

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
