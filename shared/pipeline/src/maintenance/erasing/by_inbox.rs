//! Finding all that belongs to one inbox, and closing it. What another inbox got of the same mail
//! stays.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use derive_more::Constructor;
use threadpost_formats::ids::{EndpointId, EventId, InboxId, MessageId};

use super::by_message::MessageSearch;
use super::plan::{ErasePlan, InboxBelongings};
use super::traces::Traces;
use crate::configuration::{
    ApiKeys, CATCH_ALL, Endpoints, InboxDirectory, Inboxes, Role, Routing, Stamps,
};
use crate::events::{MailFacts, are_siblings, message_in};
use crate::ports::{Clock, Index};
use crate::sending::SendRecord;
use crate::store::{Record, Store, keys};
use crate::support::{Error, Result};
use crate::threads::{AuditEntry, Direction, Entries, Entry, Thread, Threads};

#[derive(Constructor)]
pub(crate) struct InboxSearch {
    store: Arc<Store>,
    stamps: Arc<Stamps>,
    routing: Arc<Routing>,
    directory: Arc<InboxDirectory>,
    inboxes: Arc<Inboxes>,
    endpoints: Arc<Endpoints>,
    api_keys: Arc<ApiKeys>,
    threads: Arc<Threads>,
    entries: Arc<Entries>,
    message_search: Arc<MessageSearch>,
    clock: Arc<dyn Clock>,
}

impl InboxSearch {
    /// Revokes the keys and deletes the endpoints that serve only this inbox, and deletes the
    /// inbox, so that no mail arrives or leaves during the erase.
    pub async fn close(&self, id: InboxId) -> Result<()> {
        let unless_gone = |outcome| match outcome {
            Err(Error::NotFound(_)) => Ok(()),
            outcome => outcome,
        };
        let (InboxBelongings { key_ids, webhook_ids, .. }, _) = self.belongings(id).await?;
        for key_id in key_ids {
            unless_gone(self.api_keys.revoke(&key_id, &[Role::Consumer]).await)?;
        }
        unless_gone(self.inboxes.delete(id).await)?;
        for webhook_id in webhook_ids {
            unless_gone(self.endpoints.delete(webhook_id).await)?;
        }
        Ok(())
    }

    /// The inbox may have been deleted. `progress` is told how many events have been found.
    pub async fn plan(&self, id: InboxId, progress: &(dyn Fn(usize) + Sync)) -> Result<ErasePlan> {
        self.search(id, &ErasePlan::default(), progress).await
    }

    /// Searches the inbox, and also the events of `done`, a plan that was already carried out.
    /// Those events can no longer be found through the inbox.
    pub(super) async fn search(
        &self,
        id: InboxId,
        done: &ErasePlan,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<ErasePlan> {
        let (belongings, endpoints) = self.belongings(id).await?;
        let mut plan = ErasePlan { inbox: Some(belongings), ..done.sequel() };
        plan.threads.extend(&done.threads);
        let mut audited = Vec::new();
        for list in
            [keys::audit_lists(id), keys::rejection_lists(id), keys::audit_copy_lists(id)].concat()
        {
            audited.extend(self.store.cursor::<AuditEntry>(Index::Primary, list).records().await?);
        }
        let mut pending: VecDeque<_> = self.events_of(id, &mut plan).await?.into();
        pending.extend(audited.iter().map(|audit| audit.id.event()));
        pending.extend(&done.events);
        let mut waiting = BTreeSet::new();
        while let Some(event_id) = pending.pop_front() {
            if plan.searched.insert(event_id) {
                let traces = self.message_search.traces_of(event_id, &endpoints, &mut plan).await?;
                if self.add_event(&traces, &mut plan).await? {
                    pending.extend(self.message_search.replies_to(event_id).await?);
                    pending.extend(plan.awaited.difference(&plan.searched));
                } else {
                    waiting.insert(event_id.message());
                }
                progress(plan.searched.len());
            }
        }
        // A policy may keep an audit entry for longer than all else.
        for audit in audited.into_iter().filter(|audit| !waiting.contains(&audit.id)) {
            plan.rows.insert(audit.key());
            plan.add_mail(audit.id, audit.direction == Direction::Outbound, audit.summary);
        }
        Ok(plan)
    }

    /// The inbox's own keys and endpoints, and separately every endpoint that may get its events.
    async fn belongings(&self, id: InboxId) -> Result<(InboxBelongings, Vec<EndpointId>)> {
        if id == CATCH_ALL {
            let why = "the catch-all inbox cannot be erased; erase its mail by id or by sender";
            return Err(Error::WrongState(why.into()));
        }
        if !self.stamps.is_migrated().await? {
            let why = "an inbox can be erased once the table is migrated; `threadpost doctor` \
                       shows how far that is";
            return Err(Error::WrongState(why.into()));
        }
        let subscriptions = self.routing.subscriptions_of(id).await?;
        let is_only = |ids: &Vec<InboxId>| ids.iter().all(|other| *other == id);
        let own = subscriptions.iter().filter(|one| one.inbox_ids.as_ref().is_some_and(is_only));
        let belongings = InboxBelongings {
            id,
            name: self.directory.find_all(vec![id]).await?.pop().map(|inbox| inbox.name),
            key_ids: self.api_keys.only_for(id).await?.into_iter().map(|key| key.id).collect(),
            webhook_ids: own.map(|one| one.endpoint_id).collect(),
        };
        Ok((belongings, subscriptions.iter().map(|one| one.endpoint_id).collect()))
    }

    /// The events in its threads, its rejected mail, and the new mail that it tried to send.
    async fn events_of(&self, id: InboxId, plan: &mut ErasePlan) -> Result<Vec<EventId>> {
        for list in keys::thread_lists(id) {
            for thread in self.store.cursor::<Thread>(Index::Listing, list).records().await? {
                plan.threads.extend(self.threads.with_absorbed(thread.id).await?);
            }
        }
        let mut lists = keys::rejected_lists(id);
        lists.extend(plan.threads.iter().copied().map(keys::entry_list));
        let mut events = Vec::new();
        for list in lists {
            let entries = self.store.cursor::<Entry>(Index::Listing, list).records().await?;
            events.extend(entries.iter().map(|entry| entry.id));
        }
        let sent = self.store.cursor::<SendRecord>(Index::Listing, keys::new_mail_list(id));
        events.extend(sent.records().await?.iter().map(|record| record.id.event()));
        Ok(events)
    }

    /// Gives `false` for a mail that cannot be erased yet.
    async fn add_event(&self, traces: &Traces, plan: &mut ErasePlan) -> Result<bool> {
        let id = traces.id.message();
        if let Some((facts, document)) = traces.facts().zip(traces.document.as_ref()) {
            let inbox_id = document.event.inbox_id;
            let mut others = self.other_messages(id, facts, plan).await?;
            let mut entries =
                self.entries.find_all(others.iter().map(|id| id.event()).collect()).await?;
            // With `per_recipient`, some of the mail's other messages are in this same inbox. They
            // are erased too, so they are no reason to keep the raw mail.
            let is_here = |other: &MessageId| match entries.get(&other.event()) {
                Some(entry) => entry.inbox_id == inbox_id,
                None => are_siblings(message_in(inbox_id, facts.first), *other),
            };
            for here in Vec::from_iter(others.extract_if(.., |other| is_here(other))) {
                if entries.remove(&here.event()).is_none() {
                    plan.awaited.insert(here.event());
                }
            }
            // A message with no entry may still be accepted by a retried trigger. Retries end
            // before an entry's shortest lifetime does, so an older mail gets no more messages.
            let may_come = self.clock.now() - document.event.occurred_at < Entry::SHORTEST_LIFETIME;
            let is_coming = may_come && entries.len() < others.len();
            if is_coming && facts.first == id {
                plan.unreachable.push(format!(
                    "the mail {id}, which another inbox has yet to take in from this one's copy"
                ));
                return Ok(false);
            }
            if is_coming || entries.values().any(|entry| !entry.is_erased()) {
                plan.other_messages.insert(traces.id, others);
            } else {
                plan.add_objects(self.message_search.versions_of(&facts.raw).await?);
            }
        }
        if !traces.is_empty() {
            traces.add_to(plan);
        }
        Ok(true)
    }

    /// The other messages of the same mail. Its first message lists them.
    async fn other_messages(
        &self,
        id: MessageId,
        facts: &MailFacts,
        plan: &mut ErasePlan,
    ) -> Result<Vec<MessageId>> {
        let listed_by = |facts: &MailFacts| facts.others().map(|(id, _)| id).collect::<Vec<_>>();
        let mut all = BTreeSet::from_iter(listed_by(facts).into_iter().chain([facts.first]));
        if facts.first != id {
            let first = facts.first.event();
            match self.entries.find(first).await?.filter(Entry::is_erased) {
                Some(erased) => all.extend(erased.other_messages),
                None => {
                    let document = self.message_search.any_document(first, plan).await?;
                    all.extend(document.and_then(|it| it.mail).iter().flat_map(listed_by));
                }
            }
        }
        Ok(all.into_iter().filter(|other| *other != id).collect())
    }
}
