//! The items that lead to an inbox or an endpoint. Each is only a hint, which a reader checks
//! against what it leads to.
//!
//! A hint that is no longer needed is retired: it stays for some minutes, and then expires. Routing
//! a mail takes several reads, so if the old hint were deleted at once, a mail routed during the
//! change could miss both the old hint and the new one.

use std::collections::BTreeMap;

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{EndpointId, InboxId};

use crate::matching::AddressPattern;
use crate::ports::Key;
use crate::store::{Record, keys};

/// Longer than any function runs.
const RETIREMENT: TimeDelta = TimeDelta::minutes(15);

fn is_in_force(expires_at: Option<DateTime<Utc>>, now: DateTime<Utc>) -> bool {
    expires_at.is_none_or(|at| now < at)
}

/// Leads from a pattern to the inboxes that have it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Route {
    pub pattern: AddressPattern,
    /// Each inbox, and when its hint ends if it is retired.
    inboxes: BTreeMap<InboxId, Option<DateTime<Utc>>>,
}

impl Route {
    pub fn empty(pattern: AddressPattern) -> Self {
        Self { pattern, inboxes: BTreeMap::new() }
    }

    /// With the retired hints.
    pub fn candidates(&self, now: DateTime<Utc>) -> impl Iterator<Item = InboxId> {
        self.inboxes.iter().filter(move |(_, end)| is_in_force(**end, now)).map(|(id, _)| *id)
    }

    pub fn owners(&self) -> impl Iterator<Item = InboxId> {
        self.inboxes.iter().filter(|(_, end)| end.is_none()).map(|(id, _)| *id)
    }

    pub fn with(self, inbox_id: InboxId, now: DateTime<Utc>) -> Self {
        self.set(inbox_id, None, now)
    }

    pub fn retiring(self, inbox_id: InboxId, now: DateTime<Utc>) -> Self {
        self.set(inbox_id, Some(now + RETIREMENT), now)
    }

    fn set(mut self, inbox_id: InboxId, end: Option<DateTime<Utc>>, now: DateTime<Utc>) -> Self {
        self.inboxes.retain(|_, end| is_in_force(*end, now));
        self.inboxes.insert(inbox_id, end);
        self
    }
}

impl Record for Route {
    fn key(&self) -> Key {
        keys::route(self.pattern.as_str())
    }

    fn listing(&self) -> Option<Key> {
        self.owners().next().map(|_| Key::new(keys::ADDRESSES, self.pattern.sort_key()))
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        self.inboxes.values().copied().collect::<Option<Vec<_>>>()?.into_iter().max()
    }
}

/// An inbox's patterns that no key leads to, such as `bot-*@example.com`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct UnkeyedPatterns {
    pub inbox_id: InboxId,
    pub patterns: Vec<String>,
}

impl Record for UnkeyedPatterns {
    fn key(&self) -> Key {
        keys::unkeyed_patterns(self.inbox_id)
    }
}

/// Leads from an inbox to an endpoint that names it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Subscriber {
    inbox_id: InboxId,
    pub endpoint_id: EndpointId,
    expires_at: Option<DateTime<Utc>>,
}

impl Subscriber {
    pub fn new(inbox_id: InboxId, endpoint_id: EndpointId) -> Self {
        Self { inbox_id, endpoint_id, expires_at: None }
    }

    pub fn retired(self, now: DateTime<Utc>) -> Self {
        Self { expires_at: Some(now + RETIREMENT), ..self }
    }

    pub fn is_in_force(&self, now: DateTime<Utc>) -> bool {
        is_in_force(self.expires_at, now)
    }
}

impl Record for Subscriber {
    fn key(&self) -> Key {
        keys::subscriber(self.inbox_id, self.endpoint_id)
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        self.expires_at
    }
}
