//! Handing a mail to SES at most once, keeping it, and giving it its place in a thread.

use std::collections::BTreeSet;
use std::sync::Arc;

use derive_more::Constructor;
use threadpost_formats::event::{Content, Event};
use threadpost_formats::ids::{EventId, InboxId, MessageId, ThreadId};
use threadpost_mail::Mail;

use super::claim::{Claim, Claims, KeyUse};
use super::counter::Counted;
use super::custom_headers::CustomHeaders;
use super::draft::{Composed, Draft, draft_message_id};
use super::failure::explain_failure;
use super::record::SendRecord;
use super::sent_mail::{SentMailRecord, ses_message_id};
use crate::events::EventStore;
use crate::ports::{Clock, Expect, Mailer, SendFailure};
use crate::sequencing::ThreadLocator;
use crate::store::{Record, Store, keys};
use crate::support::{Error, Result};
use crate::threads::{AuditEntry, Entries, Entry, EntryKind, Summary, ThreadingKeys, Threads};

/// What is known of a mail before it is drafted.
pub(super) struct SendOrder<'a> {
    pub id: MessageId,
    pub request_hash: String,
    pub inbox_id: InboxId,
    /// For a reply: the mail that it answers, and that mail's thread.
    pub answers: Option<(EventId, ThreadId)>,
    /// For a new mail: its headers, which may cite a thread.
    pub headers: Option<&'a CustomHeaders>,
    pub force: bool,
    /// For a new mail that has an idempotency key.
    pub key_use: Option<KeyUse>,
}

pub(crate) struct SendResult {
    pub record: SendRecord,
    pub ses_id: String,
    /// The Message-ID that SES gave it, without brackets.
    pub message_id: String,
    pub thread_id: ThreadId,
    /// An earlier request with the same key sent it.
    pub repeated: bool,
}

#[derive(Constructor)]
pub(crate) struct Outbound {
    store: Arc<Store>,
    claims: Arc<Claims>,
    events: Arc<EventStore>,
    threads: Arc<Threads>,
    entries: Arc<Entries>,
    locator: Arc<ThreadLocator>,
    mailer: Arc<dyn Mailer>,
    clock: Arc<dyn Clock>,
    region: String,
}

impl Outbound {
    /// `draft` is not awaited if an earlier request has sent the mail.
    pub(super) async fn send_once(
        &self,
        order: SendOrder<'_>,
        draft: impl Future<Output = Result<Draft<'_>>>,
    ) -> Result<SendResult> {
        let earlier = self.claims.find(order.id).await?;
        let repeated = earlier.is_some();
        let mut outline = Mail::default();
        let record = match earlier {
            Some(earlier) if earlier.request_hash == order.request_hash => earlier,
            Some(_) => {
                let why = "this Idempotency-Key was used for another reply or mail";
                return Err(Error::KeyReused(why));
            }
            None => {
                let composed = draft.await?.compose(order.id, self.clock.now())?;
                let Mail { from, to, cc, attachments, .. } = composed.parsed.mail();
                (outline.from, outline.to, outline.cc) = (from.clone(), to.clone(), cc.clone());
                outline.attachments = attachments.clone();
                self.send(&order, composed).await?
            }
        };
        let ses_id = record.ses_id.clone().ok_or(Error::AlreadySending)?;
        let add = || self.add_to_thread(&order, &record, &ses_id, &outline);
        let thread_id = self.store.retry_on_conflict(add).await?;
        let message_id = ses_message_id(&self.region, &ses_id);
        Ok(SendResult { record, ses_id, message_id, thread_id, repeated })
    }

    async fn send(
        &self,
        order: &SendOrder<'_>,
        Composed { mail, parsed }: Composed,
    ) -> Result<SendRecord> {
        let mut record = SendRecord {
            id: order.id,
            inbox_id: Some(order.inbox_id),
            request_hash: order.request_hash.clone(),
            from: mail.from.clone(),
            to: mail.to.clone(),
            subject: parsed.mail().subject.clone().unwrap_or_default(),
            created_at: self.clock.now(),
            ses_id: None,
            answers: order.answers.map(|(parent, _)| parent),
            attachment_count: parsed.mail().attachments.len(),
            is_released: false,
            expires_at: self.entries.expiry(),
        };
        let (counted, key_use) = (&self.counted(order, &record).await?, order.key_use.as_ref());
        let claimed = self.claims.claim(&Claim { record: &record, counted, key_use }).await?;

        // Store the copy before sending. If storing failed after the mail had gone out, the caller
        // would see an error and send the mail again.
        let (id, inbox_id, occurred_at) = (order.id.event(), order.inbox_id, record.created_at);
        let event = Event { id, inbox_id, occurred_at, content: Content::Received(parsed.into()) };
        let not_sent = match self.events.store_sent(event, mail.raw.clone().into()).await {
            Err(error) => error,
            Ok(()) => match self.mailer.try_send(mail).await {
                Ok(ses_id) => {
                    record.ses_id = Some(ses_id);
                    let commit = || self.store.commit(vec![record.put(Expect::Anything)]);
                    self.store.retry_on_conflict(commit).await?;
                    return Ok(record);
                }
                Err(SendFailure::Unknown(error)) => return Err(error.into()),
                Err(failure) => explain_failure(failure),
            },
        };
        self.claims.release(&claimed, counted).await?;
        Err(not_sent)
    }

    /// A forced mail counts against nothing.
    async fn counted(
        &self,
        order: &SendOrder<'_>,
        record: &SendRecord,
    ) -> Result<BTreeSet<Counted>> {
        let mut counted = BTreeSet::new();
        if !order.force {
            counted.extend(record.to.iter().map(|to| Counted::recipient(order.inbox_id, to)));
            if let Some((_, thread_id)) = order.answers {
                counted.insert(Counted::Thread(self.threads.get(thread_id).await?.id));
            }
        }
        Ok(counted)
    }

    /// Adds the sent mail to its thread. If SES's first event about the mail arrived earlier and
    /// started a thread, the mail joins that thread.
    async fn add_to_thread(
        &self,
        order: &SendOrder<'_>,
        record: &SendRecord,
        ses_id: &str,
        outline: &Mail,
    ) -> Result<ThreadId> {
        let (inbox_id, now) = (order.inbox_id, self.clock.now());
        let (message_id, to) = (ses_message_id(&self.region, ses_id), record.to.first());
        // Only SES writes over our own Message-ID; `dev` and the emulators leave it.
        let own_ids = [&message_id, &draft_message_id(record.id)];
        let cited = order.headers.map(|it| (it.in_reply_to.as_slice(), &it.references[..]));
        let (parent, references) = cited.unwrap_or_default();
        let mut threading_keys = ThreadingKeys::citing(inbox_id, own_ids, parent, references);
        threading_keys.thread_id = order.answers.map(|(_, thread_id)| thread_id);
        if let Some(to) = to.filter(|_| order.answers.is_none()) {
            threading_keys.add_recipient(inbox_id, &record.subject, to, now);
        }
        let key = keys::entry(record.id.event());
        let found = self.store.fetch(threading_keys.table_keys().chain([key.clone()])).await?;
        if let Some(entry) = found.get::<Entry>(&key)? {
            let erased = || Error::Gone(format!("the mail {}, which was sent,", record.id));
            return Ok(self.threads.get(entry.place.ok_or_else(erased)?.thread_id).await?.id);
        }
        let texts = [Some(&message_id), Some(&record.from), to, Some(&record.subject)];
        let mut entry = Entry {
            id: record.id.event(),
            inbox_id,
            kind: EntryKind::Sent,
            occurred_at: record.created_at,
            place: None,
            summary: Summary::new(
                texts.map(|text| text.map(String::as_str)),
                record.attachment_count,
            ),
            answers: order.answers.map(|(parent, _)| parent),
            endpoints: Vec::new(),
            other_messages: Vec::new(),
            expires_at: record.expires_at,
        };
        let mut update = self.locator.locate(&entry, &threading_keys, &found).await?;
        let place = update.place(&mut entry, self.clock.now());
        let listed = AuditEntry::of_sent(&entry, &record.to, outline);
        update.writes.extend(listed.map(|listed| listed.put(Expect::Anything)));
        let sent_from = SentMailRecord::new(ses_id, &entry);
        update.writes.extend([entry.create(), sent_from.put(Expect::Anything)]);
        self.store.commit(update.into_writes()).await?;
        Ok(place.thread_id)
    }
}
