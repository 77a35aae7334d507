//! What each endpoint wants, when it may be posted to, and with which secret.

use std::time::Duration;

use base64::prelude::*;
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;
use threadpost_formats::ids::EndpointId;
use threadpost_pipeline::ports::Post;

use super::changes::EndpointItem;
use super::journal::Journal;
use super::limits::Limit;
use super::text::number_after;
use crate::calls::{Caller, Function};
use crate::scenario::Inbox;

pub const QUEUE_PREFIX: &str = "arn:aws:sqs:us-east-1:111122223333:app";

#[derive(Debug, Default)]
pub struct Endpoint {
    pub events: Vec<&'static str>,
    pub inbox: Option<Inbox>,
    pub auto_resume: bool,
    /// Every secret that the operator tried to set, the latest last.
    pub secrets: Vec<String>,
    /// When the API confirmed the latest secret.
    pub rotated_at: Option<Duration>,
    pub registered: Option<(EndpointId, Duration)>,
    pub deleted: bool,
    pub limit: Limit,
    /// Since when the endpoint may get no attempt.
    pub disabled_at: Option<Duration>,
    /// Since when the endpoint may get no probe either.
    pub stopped_at: Option<Duration>,
}

pub fn endpoint_number(url: &str) -> usize {
    number_after("app", url).expect("the operator registers no other URL")
}

pub(super) fn header<'a>(post: &'a Post, name: &str) -> &'a str {
    post.headers.iter().find(|(other, _)| other == name).map_or("", |(_, value)| value)
}

impl Endpoint {
    pub(super) fn wants(&self, kind: &str, inbox: Inbox) -> bool {
        self.events.contains(&kind) && self.inbox.is_none_or(|only| only == inbox)
    }

    /// Allows one timeout of grace, since a running function may not have seen the disabling.
    pub(super) fn is_closed_to(&self, function: Function, now: Duration) -> bool {
        let since = if function == Function::Sweeper { self.stopped_at } else { self.disabled_at };
        since.is_some_and(|since| now > since + function.timeout())
    }

    pub(super) fn verifies(&self, post: &Post, function: Function, now: Duration) -> bool {
        let settled = self.rotated_at.is_some_and(|at| now > at + function.timeout());
        let prefix =
            format!("{}.{}.", header(post, "webhook-id"), header(post, "webhook-timestamp"));
        self.secrets.iter().rev().take(if settled { 1 } else { usize::MAX }).any(|secret| {
            let mac = Hmac::<Sha256>::new_from_slice(secret.as_bytes()).expect("any length");
            let tag = mac.chain_update(&prefix).chain_update(&post.body).finalize().into_bytes();
            header(post, "webhook-signature")
                .contains(&format!("v1,{}", BASE64_STANDARD.encode(tag)))
        })
    }
}

pub(super) fn is_deleted(endpoints: &[Endpoint], id: EndpointId) -> bool {
    endpoints.iter().any(|one| one.deleted && one.registered.is_some_and(|it| it.0 == id))
}

pub(super) fn endpoint_written(
    journal: &mut Journal,
    endpoints: &mut [Endpoint],
    caller: Caller,
    written: &EndpointItem,
) {
    let (EndpointItem { id, disabled_by, deleted, .. }, now) = (written, journal.now());
    let endpoint = &mut endpoints[endpoint_number(&written.url)];
    let before = (endpoint.disabled_at, endpoint.stopped_at);
    let is_probed = |by: &String| by == "failures" && endpoint.auto_resume;
    let stopped = *deleted || disabled_by.as_ref().is_some_and(|by| !is_probed(by));
    let since = |holds: bool, before: Option<Duration>| holds.then(|| before.unwrap_or(now));
    let after = (since(*deleted || disabled_by.is_some(), before.0), since(stopped, before.1));
    if endpoint.limit.set(written.rate_limit, endpoint.registered.is_none(), now) {
        journal.count("rate limits set or removed");
        journal.note(|| format!("{caller} limits {id} to {:?}", written.rate_limit));
    }
    endpoint.registered.get_or_insert((*id, now));
    (endpoint.deleted, (endpoint.disabled_at, endpoint.stopped_at)) = (*deleted, after);
    if after == before {
        return;
    }
    journal.note(|| format!("{caller} leaves {id} disabled by {disabled_by:?}, deleted {deleted}"));
    journal.count(match (disabled_by.as_deref(), caller.0) {
        _ if *deleted => "endpoints deleted",
        (Some("failures"), _) => "endpoints disabled by failures",
        (Some("gone"), Function::Parser) => "endpoints disabled by a bounce or a complaint",
        (Some("gone"), _) => "endpoints disabled by a 410",
        (Some(_), _) => "endpoints disabled by hand",
        (None, Function::Sweeper) => "endpoints resumed by a probe",
        (None, _) => "endpoints enabled by hand",
    });
    if caller.0 != Function::Api && before.1.is_some() && after.0.is_none() {
        journal.broken(crate::Promise::Held, format!("{id} was enabled without an operator"));
    }
}
