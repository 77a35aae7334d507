//! Answering a mail through SES, at most once for each idempotency key.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use derive_more::Constructor;
use futures::future::try_join;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{MessageId, ThreadId, digest_of};

use super::compose::{ReplyRequest, compose};
use super::failure::explain_failure;
use super::loop_guard::ReplyCounter;
use super::sent_mail::{SentMailRecord, ses_message_id};
use crate::configuration::ConfigStore;
use crate::events::EventStore;
use crate::ports::{Clock, Entropy, Expect, Key, KeySource, Mailer, Revision, SendFailure};
use crate::sequencing::ThreadLocator;
use crate::store::{Record, Store, Stored, keys};
use crate::threads::{Entries, Entry, EntryKind, Summary, ThreadingKeys, Threads};
use crate::{Error, Result};

/// A reply that we sent or are sending. It is written first, which stops a second send.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct ReplyRecord {
    pub id: MessageId,
    pub request_hash: String,
    pub from: String,
    pub to: Vec<String>,
    pub subject: String,
    pub created_at: DateTime<Utc>,
    /// `None` until SES has answered.
    ses_id: Option<String>,
    expires_at: DateTime<Utc>,
}

impl Record for ReplyRecord {
    fn key(&self) -> Key {
        keys::reply(self.id)
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        Some(self.expires_at)
    }
}

pub(crate) struct SendResult {
    pub reply: ReplyRecord,
    pub ses_id: String,
    /// The Message-ID that SES gave it, without brackets.
    pub message_id: String,
    pub thread_id: ThreadId,
    /// An earlier request with the same key sent it.
    pub repeated: bool,
}

#[derive(Constructor)]
pub(crate) struct Replies {
    store: Arc<Store>,
    config: Arc<ConfigStore>,
    events: Arc<EventStore>,
    threads: Arc<Threads>,
    entries: Arc<Entries>,
    locator: Arc<ThreadLocator>,
    mailer: Arc<dyn Mailer>,
    key_source: Arc<dyn KeySource>,
    entropy: Arc<dyn Entropy>,
    clock: Arc<dyn Clock>,
    region: String,
    allow_replies: bool,
}

impl Replies {
    pub async fn reply(
        &self,
        parent: &Entry,
        thread_id: ThreadId,
        request: &ReplyRequest,
        idempotency_key: Option<&str>,
    ) -> Result<SendResult> {
        if !self.allow_replies {
            return Err(Error::Forbidden(
                "replies are off; set the stack parameter AllowReplies".into(),
            ));
        }
        let id = match idempotency_key {
            Some(key) => MessageId::derive(&["reply", &parent.id.to_string(), key]),
            None => MessageId::from_random(self.entropy.bytes()),
        };
        let request_hash =
            hex::encode(digest_of(&[&serde_json::to_string(request).map_err(Error::invalid)?]));

        let earlier = self.store.load::<ReplyRecord>(keys::reply(id)).await?;
        let repeated = earlier.is_some();
        let reply = match earlier {
            Some(earlier) if earlier.request_hash == request_hash => earlier.record,
            Some(_) => {
                return Err(Error::WrongState(
                    "this Idempotency-Key was used for another reply".into(),
                ));
            }
            None => self.compose_and_send(id, request_hash, parent, thread_id, request).await?,
        };
        let ses_id = reply.ses_id.clone().ok_or_else(already_sending)?;
        let message_id = ses_message_id(&self.region, &ses_id);
        let mut sent = SendResult { reply, ses_id, message_id, thread_id, repeated };
        sent.thread_id = self.store.retry_on_conflict(|| self.add_to_thread(&sent, parent)).await?;
        Ok(sent)
    }

    async fn compose_and_send(
        &self,
        id: MessageId,
        request_hash: String,
        parent: &Entry,
        thread_id: ThreadId,
        request: &ReplyRequest,
    ) -> Result<ReplyRecord> {
        let (config, document) =
            try_join(self.config.load_for_routing(), self.events.document(parent.id)).await?;
        let now = self.clock.now();
        let keyring = self.key_source.keyring().await?;
        let own_id = format!("{id}@threadpost.invalid");
        let composed = compose(
            document.received()?,
            &config,
            parent.inbox_id,
            request,
            &keyring,
            &own_id,
            now,
        )?;
        let mut reply = ReplyRecord {
            id,
            request_hash,
            from: composed.mail.from.clone(),
            to: composed.mail.to.clone(),
            subject: composed.subject,
            created_at: now,
            ses_id: None,
            expires_at: self.entries.expiry(),
        };
        let revision =
            self.store.retry_on_conflict(|| self.claim(&reply, thread_id, request.force)).await?;
        match self.mailer.try_send(composed.mail).await {
            Ok(ses_id) => reply.ses_id = Some(ses_id),
            Err(SendFailure::Unknown(error)) => return Err(error.into()),
            Err(not_sent) => {
                let claimed = Stored { record: reply, revision };
                self.store
                    .retry_on_conflict(|| self.release(&claimed, thread_id, request.force))
                    .await?;
                return Err(explain_failure(not_sent));
            }
        }
        self.store
            .retry_on_conflict(|| self.store.commit(vec![reply.put(Expect::Anything)]))
            .await?;
        Ok(reply)
    }

    /// Writes the reply's record, and counts it against its thread's limit unless it is forced.
    async fn claim(
        &self,
        reply: &ReplyRecord,
        thread_id: ThreadId,
        force: bool,
    ) -> Result<Revision> {
        let empty = ReplyCounter::empty(self.threads.get(thread_id).await?.id);
        let found = self.store.fetch([reply.key(), empty.key()]).await?;
        if found.get::<ReplyRecord>(&reply.key())?.is_some() {
            return Err(already_sending());
        }
        let mut writes = vec![reply.create()];
        if !force {
            let read = found.get::<ReplyCounter>(&empty.key())?;
            let counter = read.as_deref().cloned().unwrap_or(empty).count(self.clock.now())?;
            writes.push(counter.replace(read.as_ref()));
        }
        self.store.commit(writes).await
    }

    /// Undoes the claim of a reply that was not sent, so that it can be tried again.
    async fn release(
        &self,
        claimed: &Stored<ReplyRecord>,
        thread_id: ThreadId,
        force: bool,
    ) -> Result<()> {
        let mut writes = vec![claimed.delete()];
        let key = keys::reply_counter(self.threads.get(thread_id).await?.id);
        if !force && let Some(read) = self.store.load::<ReplyCounter>(key).await? {
            writes.push(match read.record.clone().uncount() {
                Some(counter) => counter.replace(Some(&read)),
                None => read.delete(),
            });
        }
        self.store.commit(writes).await.map(drop)
    }

    /// SES's first event for the reply may have come sooner and started a thread, which is merged
    /// in.
    async fn add_to_thread(&self, sent: &SendResult, parent: &Entry) -> Result<ThreadId> {
        let (SendResult { reply, message_id, .. }, inbox_id) = (sent, parent.inbox_id);
        let mut threading_keys = ThreadingKeys::citing(inbox_id, [message_id], &[], &[]);
        threading_keys.thread_id = Some(sent.thread_id);
        let key = keys::entry(reply.id.event());
        let found = self.store.fetch(threading_keys.table_keys().chain([key.clone()])).await?;
        if found.get::<Entry>(&key)?.is_some() {
            return Ok(self.threads.get(sent.thread_id).await?.id);
        }
        let to = reply.to.first().map(String::as_str);
        let mut entry = Entry {
            id: reply.id.event(),
            inbox_id,
            kind: EntryKind::Reply,
            occurred_at: reply.created_at,
            place: None,
            summary: Summary::new([Some(message_id), Some(&reply.from), to, Some(&reply.subject)]),
            answers: Some(parent.id),
            endpoints: Vec::new(),
            expires_at: reply.expires_at,
        };
        let mut update = self.locator.locate(&entry, &threading_keys, &found).await?;
        let place = update.place(&mut entry, self.clock.now());
        let sent_from =
            SentMailRecord { ses_id: sent.ses_id.clone(), inbox_id, expires_at: reply.expires_at };
        update.writes.extend([entry.create(), sent_from.put(Expect::Anything)]);
        self.store.commit(update.into_writes()).await?;
        Ok(place.thread_id)
    }
}

fn already_sending() -> Error {
    Error::WrongState(
        "a reply with this Idempotency-Key is being sent, or may have been; it is not sent again"
            .into(),
    )
}
