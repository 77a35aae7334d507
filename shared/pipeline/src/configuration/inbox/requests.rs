//! The requests that create, change and look up inboxes, and the checks on their fields.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::InboxId;

use super::policy::Policy;
use super::record::{CATCH_ALL, Inbox};
use crate::configuration::nullable::present;
use crate::support::{Error, Result};

const MAX_NAME_CHARS: usize = 200;
const MAX_ADDRESSES: usize = 500;
const MAX_ADDRESS_BYTES: usize = 254;
const ADDRESS_PATTERN: &str = r"^\s*[^\s<>,@]*@[^\s<>,@]+\s*$";
/// What a JavaScript number holds exactly.
pub(crate) const MAX_MAILBOX_ID: u64 = (1 << 53) - 1;

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NewInbox {
    #[schemars(length(min = 1, max = MAX_NAME_CHARS))]
    pub name: String,
    /// Each like `help@example.com` or `*@example.com`.
    #[schemars(length(min = 1, max = MAX_ADDRESSES), inner(pattern(ADDRESS_PATTERN)))]
    pub addresses: Vec<String>,
    /// Makes a message for each recipient of a mail, and not one for all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub per_recipient: Option<bool>,
    pub policy: Option<Policy>,
    #[schemars(range(max = MAX_MAILBOX_ID))]
    pub mailbox_id: Option<u64>,
}

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct InboxChanges {
    #[schemars(length(min = 1, max = MAX_NAME_CHARS))]
    pub name: Option<String>,
    /// Each like `help@example.com` or `*@example.com`.
    #[schemars(length(min = 1, max = MAX_ADDRESSES), inner(pattern(ADDRESS_PATTERN)))]
    pub addresses: Option<Vec<String>>,
    /// Makes a message for each recipient of a mail, and not one for all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub per_recipient: Option<bool>,
    #[serde(default, deserialize_with = "present", skip_serializing_if = "Option::is_none")]
    pub policy: Option<Option<Policy>>,
}

/// An inbox that was just created or changed.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct SavedInbox {
    #[serde(flatten)]
    pub inbox: Inbox,
    /// Says which of its new addresses overlap another inbox's. Both inboxes get such mail, and a
    /// key of either can send from such an address. It is left out if none does.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct InboxFilter {
    /// Only the inboxes that have exactly this address or pattern, in any letter case.
    pub address: Option<String>,
    /// Only the inboxes of exactly this name.
    pub name: Option<String>,
    /// Only the inboxes with these ids. May repeat.
    #[serde(default)]
    pub id: Vec<InboxId>,
}

impl Inbox {
    pub(crate) fn changed(mut self, changes: &InboxChanges) -> Result<Self> {
        if let Some(name) = &changes.name {
            if name.trim().is_empty() || name.chars().count() > MAX_NAME_CHARS {
                return Err(Error::invalid(format!(
                    "`name` needs 1 to {MAX_NAME_CHARS} characters"
                )));
            }
            self.name = name.trim().to_owned();
        }
        if let Some(addresses) = &changes.addresses {
            if self.id == CATCH_ALL {
                return Err(Error::invalid(
                    "the catch-all has no `addresses`, since it takes all that no other inbox does; create an inbox for them",
                ));
            }
            if !(1..=MAX_ADDRESSES).contains(&addresses.len()) {
                return Err(Error::invalid(format!(
                    "`addresses` needs 1 to {MAX_ADDRESSES} entries"
                )));
            }
            self.addresses = addresses.iter().map(|text| pattern(text)).collect::<Result<_>>()?;
        }
        self.per_recipient = changes.per_recipient.unwrap_or(self.per_recipient);
        if let Some(policy) = &changes.policy {
            policy.as_ref().map(Policy::validate).transpose()?;
            self.policy = policy.clone();
            self.policy_version += u32::from(policy.is_some());
        }
        Ok(self)
    }
}

fn pattern(text: &str) -> Result<String> {
    let pattern = text.trim().to_lowercase();
    let plain = |c: char| !c.is_whitespace() && !c.is_control() && !"<>,@".contains(c);
    let parts = pattern.split_once('@').filter(|(local, domain)| {
        !domain.is_empty() && local.chars().chain(domain.chars()).all(plain)
    });
    match parts.filter(|_| pattern.len() <= MAX_ADDRESS_BYTES) {
        Some(("", domain)) => Ok(format!("*@{domain}")),
        Some(_) => Ok(pattern),
        None => Err(Error::invalid(format!(
            "`{text}` in `addresses` is not like help@example.com or *@example.com"
        ))),
    }
}
