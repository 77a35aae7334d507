//! Inboxes: sets of address patterns, each with its own threads and policy.

mod management;
mod routing;

use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::InboxId;

pub(crate) use self::management::{InboxChanges, NewInbox};
pub(crate) use self::routing::{InboxRoute, address_matches, glob_matches, route_to_inboxes};
use crate::config;
use crate::gate::Policy;
use crate::ports::Key;
use crate::store::Record;

pub(crate) const CATCH_ALL: InboxId = InboxId::from_random(1u128.to_be_bytes());

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Inbox {
    pub id: InboxId,
    /// Mailbuttons' routes and SDK know an inbox by a number.
    pub mailbox_id: u64,
    pub name: String,
    /// In lower case. `*` stands for any text.
    pub addresses: Vec<String>,
    pub policy: Option<Policy>,
    /// Rises with each change of policy.
    pub policy_version: u32,
    pub created_at: Option<DateTime<Utc>>,
}

impl Inbox {
    /// It is stored only once it has been changed.
    pub fn catch_all() -> Self {
        Self {
            id: CATCH_ALL,
            mailbox_id: 0,
            name: "catch-all".into(),
            addresses: Vec::new(),
            policy: None,
            policy_version: 0,
            created_at: None,
        }
    }

    fn key_of(id: InboxId) -> Key {
        Key::new(config::PARTITION, format!("inbox#{id}"))
    }
}

impl Record for Inbox {
    fn key(&self) -> Key {
        Self::key_of(self.id)
    }
}
