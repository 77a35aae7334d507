//! Creating, changing and deleting inboxes.

use std::sync::Arc;

use derive_more::Constructor;
use threadpost_formats::ids::InboxId;

use super::config_store::ConfigStore;
use super::inbox::{CATCH_ALL, Inbox, InboxChanges, MAX_MAILBOX_ID, NewInbox};
use crate::ports::{Clock, Entropy};
use crate::store::{Record, Store, keys};
use crate::support::{Error, Result};

#[derive(Constructor)]
pub(crate) struct Inboxes {
    store: Arc<Store>,
    config: Arc<ConfigStore>,
    entropy: Arc<dyn Entropy>,
    clock: Arc<dyn Clock>,
}

impl Inboxes {
    pub async fn create(&self, new: NewInbox) -> Result<Inbox> {
        let id = InboxId::from_random(self.entropy.bytes());
        let mailbox_id = new.mailbox_id.unwrap_or(id.uuid().as_u64_pair().1 & MAX_MAILBOX_ID);
        if mailbox_id > MAX_MAILBOX_ID {
            return Err(Error::invalid(format!("`mailbox_id` must be at most {MAX_MAILBOX_ID}")));
        }
        let changes = InboxChanges {
            name: Some(new.name),
            addresses: Some(new.addresses),
            policy: Some(new.policy),
        };
        let blank =
            Inbox { id, mailbox_id, created_at: Some(self.clock.now()), ..Inbox::catch_all() };
        let inbox = blank.changed(&changes)?;
        if self.config.load().await?.inboxes.iter().any(|other| other.mailbox_id == mailbox_id) {
            return Err(Error::WrongState(format!("another inbox has `mailbox_id` {mailbox_id}")));
        }
        self.store.retry_on_conflict(|| self.config.commit_routing(inbox.create())).await?;
        Ok(inbox)
    }

    /// Finds an inbox by its id or its Mailbuttons number.
    pub async fn find(&self, name: &str) -> Result<Inbox> {
        let named = |inbox: &Inbox| {
            name.parse().ok() == Some(inbox.id) || name.parse() == Ok(inbox.mailbox_id)
        };
        let found = self.config.load().await?.inboxes.into_iter().find(named);
        found.ok_or_else(|| Error::NotFound(format!("inbox {name}")))
    }

    pub async fn change(&self, id: InboxId, changes: &InboxChanges) -> Result<Inbox> {
        self.store
            .retry_on_conflict(|| async {
                let stored = self.store.load::<Inbox>(keys::inbox(id)).await?;
                let inbox = match &stored {
                    Some(stored) => stored.record.clone(),
                    None if id == CATCH_ALL => Inbox::catch_all(),
                    None => return Err(Error::NotFound(format!("inbox {id}"))),
                };
                let inbox = inbox.changed(changes)?;
                self.config.commit_routing(inbox.replace(stored.as_ref())).await?;
                Ok(inbox)
            })
            .await
    }

    /// The inbox's later mail goes to the catch-all. What it has accepted is still delivered.
    pub async fn delete(&self, id: InboxId) -> Result<()> {
        if id == CATCH_ALL {
            return Err(Error::WrongState("the catch-all inbox cannot be deleted".into()));
        }
        self.store
            .retry_on_conflict(|| async {
                let stored = self.store.load::<Inbox>(keys::inbox(id)).await?;
                let stored = stored.ok_or_else(|| Error::NotFound(format!("inbox {id}")))?;
                self.config.commit_routing(stored.delete()).await
            })
            .await
    }
}
