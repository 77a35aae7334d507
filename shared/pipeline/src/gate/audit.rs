//! The audit log: one entry a message, with what the gate decided.

use std::collections::BTreeSet;

use chrono::{DateTime, TimeDelta, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use threadpost_formats::event::{Event, Received};
use threadpost_formats::ids::{InboxId, MessageId, ThreadId};
use threadpost_formats::wire::mailbuttons::Verification;

use super::{Policy, Rejection};
use crate::ports::{Index, Key};
use crate::store::{Record, shard, shards};
use crate::threads::{Entry, Summary};
use crate::{Error, Page, Paging, Pipeline, Result, clipped};

/// A filtered page reads at most this many pages of the log, and may come back short.
const MAX_PAGES_SEARCHED: usize = 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum AuditOutcome {
    /// Passed the gate. Its deliveries tell the rest.
    Delivered,
    RejectedAtVerification,
    RejectedAtPolicy,
    RejectedAtContentGuard,
    RateLimited,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub(crate) struct AuditEntry {
    pub id: MessageId,
    pub inbox_id: InboxId,
    pub thread_id: Option<ThreadId>,
    pub received_at: DateTime<Utc>,
    #[serde(flatten)]
    pub summary: Summary,
    pub outcome: AuditOutcome,
    pub reason: Option<String>,
    pub verification: Verification,
    pub rule_index: Option<usize>,
    pub capabilities: Vec<String>,
    pub body_hash: Option<String>,
    pub expires_at: DateTime<Utc>,
}

impl AuditEntry {
    /// The entry of mail that passed. It lasts `retention` where no policy says otherwise.
    pub fn new(
        event: &Event,
        received: &Received,
        rule_index: Option<usize>,
        policy: Option<&Policy>,
        retention: TimeDelta,
    ) -> Self {
        let (mail, settings) = (received.mail(), policy.map(|policy| policy.audit_log));
        let body = mail.text.as_ref().or(mail.html.as_ref());
        let hashed = body.filter(|_| settings.is_some_and(|settings| settings.include_body_hash));
        let days = settings.map(|settings| TimeDelta::days(settings.retention_days.into()));
        Self {
            id: event.id.message(),
            inbox_id: event.inbox_id,
            thread_id: None,
            received_at: event.occurred_at,
            summary: Summary::of(event),
            outcome: AuditOutcome::Delivered,
            reason: None,
            verification: (&received.analysis.authentication).into(),
            rule_index,
            capabilities: received.capabilities.clone(),
            body_hash: hashed.map(|body| hex::encode(Sha256::digest(body))),
            expires_at: event.occurred_at + days.unwrap_or(retention),
        }
    }

    pub fn rejected(self, rejection: &Rejection) -> Self {
        Self { outcome: rejection.outcome, reason: Some(clipped(&rejection.reason, 1000)), ..self }
    }

    /// Rises with time. Mailbuttons' SDK needs a number as the id and as the cursor.
    pub fn number(&self) -> u64 {
        number(self.id, self.received_at)
    }

    pub fn key_of(entry: &Entry) -> Key {
        key(entry.id.message(), entry.inbox_id, entry.occurred_at)
    }

    /// Pages from the entry with this number, inclusive, to older ones.
    pub fn paging_from(number: Option<u64>, limit: Option<usize>) -> Paging {
        Paging::after(number.map(|number| format!("{number:017}~")), limit)
    }
}

fn number(id: MessageId, at: DateTime<Utc>) -> u64 {
    at.timestamp_millis().unsigned_abs() * 1000 + id.uuid().as_u64_pair().1 % 1000
}

fn key(id: MessageId, inbox_id: InboxId, at: DateTime<Utc>) -> Key {
    Key::new(shard(&format!("audit#{inbox_id}"), id.uuid()), format!("{:017}#{id}", number(id, at)))
}

impl Record for AuditEntry {
    fn key(&self) -> Key {
        key(self.id, self.inbox_id, self.received_at)
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        Some(self.expires_at)
    }
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
pub(crate) struct AuditFilter {
    pub id: Option<MessageId>,
    /// The Message-ID header.
    pub message_id: Option<String>,
    pub thread_id: Option<ThreadId>,
    pub outcome: Option<AuditOutcome>,
    pub sender: Option<String>,
}

impl AuditFilter {
    fn header(&self) -> Option<&str> {
        self.message_id.as_deref().map(|id| id.trim().trim_matches(['<', '>']))
    }

    fn admits(&self, entry: &AuditEntry) -> bool {
        let from = entry.summary.from.as_deref().unwrap_or_default();
        self.header()
            .is_none_or(|id| entry.summary.message_id == Some(clipped(id, Summary::MAX_CHARS)))
            && self.id.is_none_or(|id| id == entry.id)
            && self.outcome.is_none_or(|outcome| outcome == entry.outcome)
            && self.sender.as_ref().is_none_or(|sender| sender.eq_ignore_ascii_case(from))
    }
}

pub(crate) struct AuditPage {
    pub page: Page<AuditEntry>,
    /// The number at which the next page starts.
    pub next_number: Option<u64>,
}

impl Pipeline {
    /// Newest first.
    pub(crate) async fn audit_log(
        &self,
        inbox_ids: &[InboxId],
        filter: &AuditFilter,
        paging: &Paging,
    ) -> Result<AuditPage> {
        let now = self.now();
        let threads = match filter.thread_id {
            Some(id) => Some(self.merged_with(id).await?),
            None => None,
        };
        let wanted = |entry: &AuditEntry| {
            threads.as_ref().is_none_or(|ids| entry.thread_id.is_some_and(|id| ids.contains(&id)))
                && entry.expires_at > now
                && inbox_ids.contains(&entry.inbox_id)
                && filter.admits(entry)
        };
        let mut items = Vec::new();
        let known = match filter.header().filter(|_| paging.cursor.is_none()) {
            Some(header) => self.messages_named(inbox_ids, header).await?,
            None => Vec::from_iter(filter.id),
        };
        for id in known {
            items.extend(self.audit_entry(id).await?.filter(wanted));
        }
        let whole =
            |items| AuditPage { page: Page { items, next_cursor: None }, next_number: None };
        if filter.id.is_some() && !items.is_empty() {
            return Ok(whole(items));
        }
        // Only the log itself has rejected mail, and entries that outlive their message.
        let searched = self.search_log(inbox_ids, wanted, paging).await?;
        if items.is_empty() {
            return Ok(searched);
        }
        items.extend(searched.page.items);
        items.sort_by_key(|entry| std::cmp::Reverse((entry.number(), entry.id)));
        items.dedup_by_key(|entry| entry.id);
        Ok(whole(items))
    }

    async fn search_log(
        &self,
        inbox_ids: &[InboxId],
        wanted: impl Fn(&AuditEntry) -> bool,
        paging: &Paging,
    ) -> Result<AuditPage> {
        let (size, mut items) = (paging.size()?, Vec::new());
        let partitions: Vec<_> =
            inbox_ids.iter().flat_map(|id| shards(&format!("audit#{id}"))).collect();
        let mut reading = Paging { cursor: paging.cursor.clone(), limit: Some(Paging::MAX_LIMIT) };
        let mut next_number = None;
        for _ in 0..MAX_PAGES_SEARCHED {
            let page: Page<AuditEntry> =
                self.page(Index::Primary, partitions.clone(), true, &reading).await?;
            for entry in page.items {
                next_number = Some(entry.number());
                if wanted(&entry) {
                    if items.len() == size {
                        let page = Page { items, next_cursor: reading.cursor };
                        return Ok(AuditPage { page, next_number });
                    }
                    items.push(entry.clone());
                }
                reading = Paging::after(Some(entry.key().sort), reading.limit);
            }
            if page.next_cursor.is_none() {
                return Ok(AuditPage {
                    page: Page { items, next_cursor: None },
                    next_number: None,
                });
            }
        }
        let next_number = next_number.map(|last_read| last_read - 1);
        Ok(AuditPage { page: Page { items, next_cursor: reading.cursor }, next_number })
    }

    /// The ids under which this thread's mail was accepted, before and after any merges.
    async fn merged_with(&self, id: ThreadId) -> Result<BTreeSet<ThreadId>> {
        let survivor = match self.thread(id).await {
            Err(Error::NotFound(_)) => return Ok(BTreeSet::new()),
            found => found?.id,
        };
        let mut ids = BTreeSet::from([id, survivor]);
        let mut paging = Paging::after(None, Some(Paging::MAX_LIMIT));
        loop {
            let page = self.entries(survivor, &paging).await?;
            ids.extend(page.items.iter().filter_map(|entry| Some(entry.place?.thread_id)));
            paging.cursor = page.next_cursor;
            if paging.cursor.is_none() {
                return Ok(ids);
            }
        }
    }

    /// Reads the whole log if need be, for an entry that has outlived its message.
    pub(crate) async fn search_audit_entry(&self, id: MessageId) -> Result<Option<AuditEntry>> {
        let inbox_ids: Vec<_> = self.config().await?.inboxes.iter().map(|inbox| inbox.id).collect();
        let mut paging = Paging::default();
        loop {
            let mut page = self.search_log(&inbox_ids, |entry| entry.id == id, &paging).await?.page;
            paging.cursor = page.next_cursor;
            if !page.items.is_empty() || paging.cursor.is_none() {
                return Ok(page.items.pop());
            }
        }
    }

    pub(crate) async fn audit_entry(&self, id: MessageId) -> Result<Option<AuditEntry>> {
        let Some(entry) = self.entry(id.event()).await? else { return Ok(None) };
        Ok(self.load(AuditEntry::key_of(&entry)).await?.map(|stored| stored.record))
    }
}
