//! Finding inboxes by id, number, name or address, and listing them.

use std::collections::HashSet;
use std::sync::Arc;

use derive_more::Constructor;
use futures::future::try_join;
use threadpost_formats::ids::InboxId;

use super::inbox::{CATCH_ALL, Inbox, InboxFilter};
use super::inbox_index::InboxPointer;
use super::routing::Route;
use super::stamps::Stamps;
use super::webhook::MAX_INBOX_IDS;
use crate::matching::AddressPattern;
use crate::ports::Index;
use crate::store::{Page, Paging, Store, keys};
use crate::support::{Error, Result};

impl InboxFilter {
    fn pattern(&self) -> Option<AddressPattern> {
        // The `+` of a tag arrives as a space unless the caller encoded it.
        let address = self.address.as_ref()?.trim().to_lowercase();
        let is_bare = !address.contains(['"', '<']);
        Some(AddressPattern::new(&if is_bare { address.replace(' ', "+") } else { address }))
    }

    fn admits(&self, inbox: &Inbox) -> bool {
        self.pattern().is_none_or(|pattern| inbox.patterns().contains(&pattern))
            && self.name.as_ref().is_none_or(|name| name.trim() == inbox.name)
            && (self.id.is_empty() || self.id.contains(&inbox.id))
    }
}

#[derive(Constructor)]
pub(crate) struct InboxDirectory {
    store: Arc<Store>,
    stamps: Arc<Stamps>,
}

impl InboxDirectory {
    /// Finds an inbox by its id or its Mailbuttons number.
    pub async fn find(&self, name: &str) -> Result<Inbox> {
        let id = match name.parse::<u64>() {
            Ok(number) => self.id_of_mailbox(number).await?,
            Err(_) => name.parse().ok(),
        };
        let found = self.find_all(Vec::from_iter(id)).await?.pop();
        found.ok_or_else(|| Error::NotFound(format!("inbox {name}")))
    }

    async fn id_of_mailbox(&self, number: u64) -> Result<Option<InboxId>> {
        if number == Inbox::catch_all().mailbox_id {
            return Ok(Some(CATCH_ALL));
        }
        // Read the stamp before the pointer. In the other order, the migration could write the
        // pointer and finish between the two reads, and the inbox would not be found.
        if !self.stamps.is_migrated().await? {
            let mut all = self.all().await?.into_iter();
            return Ok(all.find(|inbox| inbox.mailbox_id == number).map(|inbox| inbox.id));
        }
        Ok(self.store.load::<InboxPointer>(keys::mailbox(number)).await?.map(|it| it.inbox_id))
    }

    /// Those that exist, each once.
    pub async fn find_all(&self, mut ids: Vec<InboxId>) -> Result<Vec<Inbox>> {
        ids.sort();
        ids.dedup();
        let found = self.store.load_all(ids.iter().copied().map(keys::inbox).collect()).await?;
        Ok(if ids.contains(&CATCH_ALL) { with_catch_all(found) } else { found })
    }

    /// Reads every inbox. Once the table is migrated, do not call this from code that runs for each
    /// mail, for each page of a list, or every minute.
    pub async fn all(&self) -> Result<Vec<Inbox>> {
        let records = self.store.cursor(Index::Primary, keys::inbox_record_list());
        Ok(with_catch_all(records.records().await?))
    }

    /// The oldest first.
    pub async fn list(&self, filter: &InboxFilter, paging: &Paging) -> Result<Page<Inbox>> {
        if filter.id.len() > Paging::MAX_LIMIT {
            return Err(Error::invalid(format!("`id` may repeat {} times", Paging::MAX_LIMIT)));
        }
        let page_of = |mut all: Vec<Inbox>| {
            all.retain(|inbox| filter.admits(inbox));
            paging.page_of(all, Inbox::sort_key)
        };
        if !filter.id.is_empty() {
            return page_of(self.find_all(filter.id.clone()).await?);
        }
        if !self.stamps.is_migrated().await? {
            return page_of(self.all().await?);
        }
        if let Some(pattern) = filter.pattern() {
            let route = self.store.load::<Route>(keys::route(pattern.as_str())).await?;
            return page_of(
                self.find_all(route.iter().flat_map(|it| it.owners()).collect()).await?,
            );
        }
        let (catch_all, others) =
            try_join(self.find_all(vec![CATCH_ALL]), self.list_named(filter, paging)).await?;
        page_of(catch_all)?.merge(others, paging, false, Inbox::sort_key)
    }

    /// Without the catch-all.
    async fn list_named(&self, filter: &InboxFilter, paging: &Paging) -> Result<Page<Inbox>> {
        let Some(name) = &filter.name else {
            return self.store.query_page(Index::Primary, keys::inbox_lists(), false, paging).await;
        };
        let list = vec![keys::inbox_name_list(name.trim())];
        let named: Page<InboxPointer> =
            self.store.query_page(Index::Primary, list, false, paging).await?;
        let items = self.find_all(named.items.iter().map(|it| it.inbox_id).collect()).await?;
        Ok(Page { items, next_cursor: named.next_cursor })
    }

    /// Checks the `inbox_ids` of an endpoint or a key.
    pub async fn check_ids(&self, ids: Option<&[InboxId]>) -> Result<()> {
        let Some(ids) = ids else { return Ok(()) };
        if !(1..=MAX_INBOX_IDS).contains(&ids.len()) {
            let why = format!("`inbox_ids` needs 1 to {MAX_INBOX_IDS} ids; leave it out for all");
            return Err(Error::invalid(why));
        }
        let found: HashSet<_> = self.find_all(ids.to_vec()).await?.iter().map(|it| it.id).collect();
        match ids.iter().find(|id| !found.contains(id)) {
            Some(id) => Err(Error::invalid(format!("`inbox_ids`: there is no inbox {id}"))),
            None => Ok(()),
        }
    }
}

fn with_catch_all(mut inboxes: Vec<Inbox>) -> Vec<Inbox> {
    if inboxes.iter().all(|inbox| inbox.id != CATCH_ALL) {
        inboxes.push(Inbox::catch_all());
    }
    inboxes
}
