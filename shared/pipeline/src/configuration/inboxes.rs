//! Creating, changing and deleting inboxes.

use std::sync::Arc;

use derive_more::Constructor;
use threadpost_formats::ids::InboxId;

use super::id_source::IdSource;
use super::inbox::{
    CATCH_ALL, DefaultAction, Inbox, InboxChanges, MAX_MAILBOX_ID, NewInbox, SavedInbox,
};
use super::inbox_index::InboxIndex;
use super::overlaps::Overlaps;
use crate::matching::AddressPattern;
use crate::ports::Clock;
use crate::store::{Store, keys};
use crate::support::{Error, Result};

#[derive(Constructor)]
pub(crate) struct Inboxes {
    store: Arc<Store>,
    index: Arc<InboxIndex>,
    overlaps: Arc<Overlaps>,
    ids: Arc<IdSource>,
    clock: Arc<dyn Clock>,
    allow_replies: bool,
}

impl Inboxes {
    pub async fn create(&self, new: NewInbox) -> Result<SavedInbox> {
        let id = InboxId::from_random(self.ids.id("inbox", new.name.trim()));
        let mailbox_id = new.mailbox_id.unwrap_or(id.uuid().as_u64_pair().1 & MAX_MAILBOX_ID);
        if mailbox_id > MAX_MAILBOX_ID {
            return Err(Error::invalid(format!("`mailbox_id` must be at most {MAX_MAILBOX_ID}")));
        }
        let changes = InboxChanges {
            name: Some(new.name),
            addresses: Some(new.addresses),
            per_recipient: new.per_recipient,
            policy: Some(new.policy),
        };
        self.check_bounces_allowed(&changes)?;
        let blank =
            Inbox { id, mailbox_id, created_at: Some(self.clock.now()), ..Inbox::catch_all() };
        let inbox = blank.changed(&changes)?;
        self.store.retry_on_conflict(|| self.index.save(id, None, Some(inbox.clone()))).await?;
        Ok(self.with_warnings(Vec::from_iter(inbox.patterns()), inbox).await)
    }

    pub async fn change(&self, id: InboxId, changes: &InboxChanges) -> Result<SavedInbox> {
        self.check_bounces_allowed(changes)?;
        let change = || async {
            let read = self.store.load::<Inbox>(keys::inbox(id)).await?;
            let before = match &read {
                Some(read) => read.record.clone(),
                None if id == CATCH_ALL => Inbox::catch_all(),
                None => return Err(Error::NotFound(format!("inbox {id}"))),
            };
            let (had, inbox) = (before.patterns(), before.changed(changes)?);
            self.index.save(id, read, Some(inbox.clone())).await?;
            Ok((inbox.patterns().difference(&had).cloned().collect(), inbox))
        };
        let (added, inbox) = self.store.retry_on_conflict(change).await?;
        Ok(self.with_warnings(added, inbox).await)
    }

    fn check_bounces_allowed(&self, changes: &InboxChanges) -> Result<()> {
        let action = changes.policy.iter().flatten().find_map(|policy| policy.default_action);
        if action == Some(DefaultAction::Bounce) && !self.allow_replies {
            return Err(Error::invalid(
                "`defaultAction` can be `bounce` only on a stack that may send mail; deploy with \
                 AllowReplies=true, or use `drop`",
            ));
        }
        Ok(())
    }

    /// The inbox's later mail goes to the catch-all. What it has accepted is still delivered.
    pub async fn delete(&self, id: InboxId) -> Result<()> {
        if id == CATCH_ALL {
            return Err(Error::WrongState("the catch-all inbox cannot be deleted".into()));
        }
        self.store
            .retry_on_conflict(|| async {
                let read = self.store.load::<Inbox>(keys::inbox(id)).await?;
                let read = read.ok_or_else(|| Error::NotFound(format!("inbox {id}")))?;
                self.index.save(id, Some(read), None).await
            })
            .await
    }

    /// Overlaps are checked after the write, so that if two inboxes are created at once, at least
    /// one check sees the other inbox. A failed check is only a warning, because an error would
    /// make the caller create the inbox again.
    async fn with_warnings(&self, added: Vec<AddressPattern>, inbox: Inbox) -> SavedInbox {
        let warnings = self.overlaps.warnings(inbox.id, &added).await.unwrap_or_else(|error| {
            tracing::warn!(inbox_id = %inbox.id, %error, "overlaps were not checked");
            vec!["The addresses could not be checked for overlaps with other inboxes.".into()]
        });
        SavedInbox { inbox, warnings }
    }
}
