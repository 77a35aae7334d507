//! The shared routes: what cannot be looked up by key, and so must be checked for every mail.

use std::collections::BTreeMap;

use threadpost_formats::ids::InboxId;

use super::hints::UnkeyedPatterns;
use super::subscription::Subscription;
use crate::configuration::inbox::Inbox;
use crate::configuration::stamps::Stamp;
use crate::configuration::webhook::Endpoint;
use crate::ports::{Index, Revision};
use crate::store::keys::ItemKind;
use crate::store::{Store, Stored, keys};
use crate::support::Result;

#[derive(Default)]
pub(super) struct SharedRoutes {
    /// The stamps' revision. `None` until the configuration is first changed.
    pub revision: Option<Revision>,
    pub unkeyed: Vec<UnkeyedPatterns>,
    /// Those to all inboxes.
    pub subscriptions: Vec<Subscription>,
    /// Until the table is migrated, no key leads anywhere. This then holds every inbox, and the
    /// fields above hold every pattern and subscription.
    pub unmigrated: Option<BTreeMap<InboxId, Inbox>>,
}

impl SharedRoutes {
    /// Returns `None` unless the table is migrated. The stamp sorts first in the partition, so the
    /// routes read after it are at least as new as the stamp.
    pub async fn read(store: &Store) -> Result<Option<Self>> {
        let (mut shared, mut is_migrated) = (Self::default(), false);
        let mut walk = store.cursor::<()>(Index::Primary, keys::ROUTING);
        while let Some(row) = walk.next_item().await? {
            match ItemKind::of(&row.0.key) {
                ItemKind::Stamp => is_migrated = Stored::<Stamp>::open(row)?.is_migrated(),
                ItemKind::UnkeyedPatterns => shared.unkeyed.push(Stored::open(row)?.record),
                ItemKind::Subscription => shared.subscriptions.push(Stored::open(row)?.record),
                _ => {}
            }
        }
        Ok(is_migrated.then_some(shared))
    }

    pub async fn read_unmigrated(store: &Store) -> Result<Self> {
        let (mut shared, mut inboxes) = (Self::default(), BTreeMap::new());
        let mut walk = store.cursor::<()>(Index::Primary, keys::CONFIG);
        while let Some(row) = walk.next_item().await? {
            match ItemKind::of(&row.0.key) {
                ItemKind::Inbox => {
                    let inbox: Inbox = Stored::open(row)?.record;
                    let patterns = inbox.addresses.clone();
                    shared.unkeyed.push(UnkeyedPatterns { inbox_id: inbox.id, patterns });
                    inboxes.insert(inbox.id, inbox);
                }
                ItemKind::Endpoint => {
                    let endpoint = Stored::<Endpoint>::open(row)?;
                    shared.subscriptions.extend(Subscription::of(&endpoint));
                }
                _ => {}
            }
        }
        Ok(Self { unmigrated: Some(inboxes), ..shared })
    }
}
