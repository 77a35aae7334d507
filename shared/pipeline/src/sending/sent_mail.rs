//! Finding mail that we sent: by the id that SES gave it, or by the mail that it answers.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use derive_more::Constructor;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{EventId, InboxId, MessageId};
use threadpost_mail::Mail;

use super::record::SendRecord;
use crate::configuration::Stamps;
use crate::ports::{Index, Key};
use crate::store::{Paging, Record, Store, keys};
use crate::support::Result;
use crate::threads::{AuditEntry, Entries, Entry, EntryKind};

/// Leads from SES's id for a mail to its inbox, even if that inbox's addresses have since changed.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct SentMailRecord {
    ses_id: String,
    /// `None` in what an earlier release stored.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub id: Option<MessageId>,
    pub inbox_id: InboxId,
    /// For a reply: the event of the mail that it answers.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub answers: Option<EventId>,
    /// SES's later events about an erased mail are dropped, since they name its recipients.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_erased: bool,
    expires_at: DateTime<Utc>,
}

impl SentMailRecord {
    pub(super) fn new(ses_id: &str, entry: &Entry) -> Self {
        let Entry { inbox_id, answers, expires_at, .. } = *entry;
        let (ses_id, id) = (ses_id.to_owned(), Some(entry.id.message()));
        Self { ses_id, id, inbox_id, answers, is_erased: false, expires_at }
    }
}

impl Record for SentMailRecord {
    fn key(&self) -> Key {
        keys::sent_mail(&self.ses_id)
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        Some(self.expires_at)
    }
}

/// The Message-ID that SES writes over the sender's own, without brackets.
pub(crate) fn ses_message_id(region: &str, id: &str) -> String {
    let host = if region == "us-east-1" { "email" } else { region };
    format!("{id}@{host}.amazonses.com")
}

#[derive(Constructor)]
pub(crate) struct SentMailIndex {
    store: Arc<Store>,
    stamps: Arc<Stamps>,
    entries: Arc<Entries>,
}

impl SentMailIndex {
    pub async fn find(&self, ses_id: &str) -> Result<Option<SentMailRecord>> {
        Ok(self.store.load(keys::sent_mail(ses_id)).await?.map(|stored| stored.record))
    }

    /// Our replies to a mail, the oldest first.
    pub async fn replies_to(&self, mail: &Entry) -> Result<Vec<Entry>> {
        if !self.stamps.is_migrated().await? {
            return self.entries.replies_after(mail).await;
        }
        let list = keys::reply_list(mail.id);
        let records = self.store.query_first::<SendRecord>(Index::Listing, list, Paging::MAX_LIMIT);
        let ids = records.await?.iter().map(|record| record.id.event()).collect();
        let mut replies = Vec::from_iter(self.entries.find_all(ids).await?.into_values());
        replies.retain(Entry::is_mail);
        replies.sort_by_key(|reply| (reply.occurred_at, reply.id));
        Ok(replies)
    }

    /// Copies `answers` from a reply's entry to its send record, which may lack it in table format
    /// 1.
    pub async fn migrate_reply(&self, reply: &Entry) -> Result<()> {
        let link = |record: &mut SendRecord| {
            record.answers = reply.answers;
            Ok(())
        };
        self.store.update(keys::send_record(reply.id.message()), link).await.map(drop)
    }

    /// Adds a sent mail to its inbox's list of mail. Table format 1 lists it only in its thread.
    pub async fn migrate_to_list(&self, entry: &Entry) -> Result<()> {
        let list = || async {
            let entry = self.store.load::<Entry>(entry.key()).await?;
            let Some(entry) = entry.filter(|it| it.kind == EntryKind::Sent) else { return Ok(()) };
            let record =
                self.store.load::<SendRecord>(keys::send_record(entry.id.message())).await?;
            // A missing record may mean that an erase is under way, since an erase deletes the
            // record before it blanks the entry. Do not list such a mail.
            let Some(record) = record else { return Ok(()) };
            let listed = AuditEntry::of_sent(&entry, &record.to, &Mail::default());
            let Some(listed) = listed else { return Ok(()) };
            if self.store.load::<AuditEntry>(listed.key()).await?.is_none() {
                self.store.commit(vec![listed.create(), record.replace(Some(&record))]).await?;
            }
            Ok(())
        };
        match entry.kind {
            EntryKind::Sent => self.store.retry_on_conflict(list).await,
            _ => Ok(()),
        }
    }

    pub async fn mark_erased(&self, ses_id: &str) -> Result<()> {
        let mark = |sent: &mut SentMailRecord| {
            sent.is_erased = true;
            Ok(())
        };
        self.store.update(keys::sent_mail(ses_id), mark).await.map(drop)
    }
}
