//! Endpoints that are mail addresses. An attempt forwards the mail to a person through SES.

mod body;
mod forwarder;
mod headers;
mod notice;
mod request;
mod returns;
mod tags;
mod withholding;

pub(crate) use self::forwarder::Forwarder;
pub(super) use self::request::ForwardRequest;
pub(crate) use self::returns::{ForwardReturns, Setback};
pub(crate) use self::tags::{ForwardTags, OUR_TAG_PREFIX};
pub(super) use self::withholding::why_withheld;
