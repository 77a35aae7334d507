//! An API key and its rights.

use std::collections::BTreeSet;
use std::fmt;

use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::Secret;
use threadpost_formats::ids::InboxId;

use crate::configuration::webhook::MAX_INBOX_IDS;

pub(super) const MAX_NAME_CHARS: usize = 200;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Admin,
    /// Reads and sends mail, as far as its scopes allow, and changes no setting.
    Consumer,
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// One thing that a consumer key may do.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Scope {
    /// Read mail, threads and attachments.
    Read,
    /// Answer a mail.
    Reply,
    /// Write to anyone: start a thread, or add `cc` and `bcc` to a reply.
    Send,
    /// Set `force`, which overrides the guards against loops.
    Force,
}

impl Scope {
    pub(super) const ALL: [Self; 4] = [Self::Read, Self::Reply, Self::Send, Self::Force];
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct ApiKey {
    pub id: String,
    pub name: String,
    pub role: Role,
    /// `null` is every inbox.
    pub inbox_ids: Option<Vec<InboxId>>,
    pub created_at: DateTime<Utc>,
}

impl ApiKey {
    pub(crate) fn may_read(&self, inbox_id: InboxId) -> bool {
        self.inbox_ids.as_ref().is_none_or(|ids| ids.contains(&inbox_id))
    }
}

/// A key with its scopes, and without its secret.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Key")]
#[non_exhaustive]
pub struct KeyView {
    #[serde(flatten)]
    pub record: ApiKey,
    pub scopes: BTreeSet<Scope>,
}

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NewKey {
    /// What the key is for.
    #[schemars(length(min = 1, max = MAX_NAME_CHARS))]
    pub name: String,
    /// By default, every inbox.
    #[schemars(length(min = 1, max = MAX_INBOX_IDS))]
    pub inbox_ids: Option<Vec<InboxId>>,
    /// By default, all four.
    #[schemars(length(min = 1))]
    pub scopes: Option<Vec<Scope>>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct CreatedKey {
    /// The key itself, which no later answer shows.
    pub key: Secret,
    #[serde(flatten)]
    pub view: KeyView,
}
