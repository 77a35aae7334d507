//! What routing needs for every mail, since no key leads to it.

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
    /// That of the stamps. `None` until the first change.
    pub revision: Option<Revision>,
    pub unkeyed: Vec<UnkeyedPatterns>,
    /// Those to all inboxes.
    pub subscriptions: Vec<Subscription>,
    /// Until the table is migrated, no key leads anywhere. This then holds every inbox, and the
    /// fields above hold every pattern and subscription.
    pub unmigrated: Option<BTreeMap<InboxId, Inbox>>,
}

impl SharedRoutes {
    /// `None` unless the table is migrated. The stamp sorts first, so the rest is no older than it.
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
