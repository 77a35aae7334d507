//! Creating, changing and deleting inboxes.

use schemars::JsonSchema;
use serde::Deserialize;
use threadpost_formats::ids::InboxId;

use super::{CATCH_ALL, Inbox};
use crate::api::present;
use crate::gate::Policy;
use crate::store::Record;
use crate::{Error, Pipeline, Result};

const MAX_NAME_CHARS: usize = 200;
const MAX_ADDRESSES: usize = 500;
const MAX_ADDRESS_BYTES: usize = 254;
/// What a JavaScript number holds exactly.
const MAX_MAILBOX_ID: u64 = (1 << 53) - 1;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct NewInbox {
    name: String,
    addresses: Vec<String>,
    policy: Option<Policy>,
    mailbox_id: Option<u64>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct InboxChanges {
    pub name: Option<String>,
    pub addresses: Option<Vec<String>>,
    #[serde(default, deserialize_with = "present")]
    pub policy: Option<Option<Policy>>,
}

impl Inbox {
    fn changed(mut self, changes: &InboxChanges) -> Result<Self> {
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
                return Err(Error::invalid("the catch-all has no `addresses`; create an inbox"));
            }
            if !(1..=MAX_ADDRESSES).contains(&addresses.len()) {
                return Err(Error::invalid(format!(
                    "`addresses` needs 1 to {MAX_ADDRESSES} entries"
                )));
            }
            self.addresses = addresses.iter().map(|text| pattern(text)).collect::<Result<_>>()?;
        }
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

impl Pipeline {
    pub(crate) async fn create_inbox(&self, new: NewInbox) -> Result<Inbox> {
        let id = InboxId::from_random(self.ports.entropy.bytes());
        let mailbox_id = new.mailbox_id.unwrap_or(id.uuid().as_u64_pair().1 & MAX_MAILBOX_ID);
        if mailbox_id > MAX_MAILBOX_ID {
            return Err(Error::invalid(format!("`mailbox_id` must be at most {MAX_MAILBOX_ID}")));
        }
        let changes = InboxChanges {
            name: Some(new.name),
            addresses: Some(new.addresses),
            policy: Some(new.policy),
        };
        let blank = Inbox { id, mailbox_id, created_at: Some(self.now()), ..Inbox::catch_all() };
        let inbox = blank.changed(&changes)?;
        if self.config().await?.inboxes.iter().any(|other| other.mailbox_id == mailbox_id) {
            return Err(Error::WrongState(format!("another inbox has `mailbox_id` {mailbox_id}")));
        }
        self.retry_on_conflict(|| self.commit_routing(inbox.create())).await?;
        Ok(inbox)
    }

    /// By its id or its Mailbuttons number.
    pub(crate) async fn inbox(&self, name: &str) -> Result<Inbox> {
        let named = |inbox: &Inbox| {
            name.parse().ok() == Some(inbox.id) || name.parse() == Ok(inbox.mailbox_id)
        };
        let found = self.config().await?.inboxes.into_iter().find(named);
        found.ok_or_else(|| Error::NotFound(format!("inbox {name}")))
    }

    pub(crate) async fn change_inbox(&self, id: InboxId, changes: &InboxChanges) -> Result<Inbox> {
        self.retry_on_conflict(|| async {
            let stored = self.load::<Inbox>(Inbox::key_of(id)).await?;
            let inbox = match &stored {
                Some(stored) => stored.record.clone(),
                None if id == CATCH_ALL => Inbox::catch_all(),
                None => return Err(Error::NotFound(format!("inbox {id}"))),
            };
            let inbox = inbox.changed(changes)?;
            self.commit_routing(inbox.replace(stored.as_ref())).await?;
            Ok(inbox)
        })
        .await
    }

    /// Its later mail goes to the catch-all. What it has accepted is still delivered.
    pub(crate) async fn delete_inbox(&self, id: InboxId) -> Result<()> {
        if id == CATCH_ALL {
            return Err(Error::WrongState("the catch-all inbox cannot be deleted".into()));
        }
        self.retry_on_conflict(|| async {
            let stored = self.load::<Inbox>(Inbox::key_of(id)).await?;
            let stored = stored.ok_or_else(|| Error::NotFound(format!("inbox {id}")))?;
            self.commit_routing(stored.delete()).await
        })
        .await
    }
}
