use bytes::Bytes;
use futures::future::try_join;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::event::EventType;
use threadpost_formats::ids::{InboxId, MessageId, ThreadId};
use threadpost_formats::wire::threadpost::Message;

use super::deliveries::DeliveryView;
use crate::api::answer::Shown;
use crate::api::call::Access::{Admin, Consumer};
use crate::api::call::{Call, Context, Json, NoQuery};
use crate::api::route::Route;
use crate::configuration::present;
use crate::events::Document;
use crate::intake::{AuditEntry, AuditFilter, KnownEnvelope, Submitted};
use crate::sending::{ReplyRequest, SendResult};
use crate::store::Page;
use crate::threads::{Entry, EntryKind};
use crate::{Error, Result};

pub(super) fn routes() -> Vec<Route> {
    vec![
        Admin.route("POST /messages", submit, "Put a raw mail in the bucket"),
        Admin.route("GET /messages", audit_log, "Search the audit log, newest first"),
        Consumer.route("GET /messages/{id}", get, "Get a message, with fresh links"),
        Consumer.route("POST /messages/{id}/reply", reply, "Answer it; takes an Idempotency-Key"),
        Admin.route("GET /messages/{id}/trace", trace, "Get its audit entry and every attempt"),
        Admin.route("POST /messages/{id}/release", release, "Accept it, though it was rejected"),
    ]
}

/// A message that was accepted, and that the caller may read.
pub(in crate::api) struct Readable {
    pub entry: Entry,
    pub thread_id: ThreadId,
    pub document: Document,
}

impl Context {
    /// Mail that the gate rejected is kept from consumers, as it is from their webhooks.
    pub(in crate::api) async fn accepted(&self, id: MessageId) -> Result<(Entry, ThreadId)> {
        let entry = self.pipeline.entries.find(id.event()).await?.filter(|entry| {
            entry.kind == EntryKind::Event(EventType::Received) && self.may_read(entry.inbox_id)
        });
        let accepted = entry.and_then(|entry| Some((entry.place?.thread_id, entry)));
        let (thread_id, entry) =
            accepted.ok_or_else(|| Error::NotFound(format!("accepted message {id}")))?;
        Ok((entry, thread_id))
    }

    pub(in crate::api) async fn readable(&self, id: MessageId) -> Result<Readable> {
        let (entry, thread_id) = self.accepted(id).await?;
        let (thread, document) = try_join(
            self.pipeline.threads.get(thread_id),
            self.pipeline.events.document(id.event()),
        )
        .await?;
        Ok(Readable { entry, thread_id: thread.id, document })
    }

    pub(in crate::api) async fn reply(
        &self,
        to: MessageId,
        request: &ReplyRequest,
    ) -> Result<SendResult> {
        let (entry, thread_id) = self.accepted(to).await?;
        self.pipeline
            .replies
            .reply(&entry, thread_id, request, self.header("idempotency-key"))
            .await
    }
}

#[derive(Deserialize, JsonSchema)]
struct EnvelopeQuery {
    /// Empty, or `<>`, for the null sender. By default, from the headers.
    #[serde(default, deserialize_with = "present")]
    mail_from: Option<String>,
    /// May repeat. By default, from the headers.
    #[serde(default)]
    rcpt_to: Vec<String>,
}

async fn submit(call: Call<EnvelopeQuery, Bytes>) -> Result<Shown<Submitted, 202>> {
    // The `+` of a tag arrives as a space unless the caller encoded it.
    let address = |text: &String| match text.contains(['"', '<', ',']) {
        true => text.clone(),
        false => text.trim().replace(' ', "+"),
    };
    let rcpt_to: Vec<_> =
        call.query.rcpt_to.iter().filter(|one| !one.is_empty()).map(address).collect();
    let envelope = KnownEnvelope {
        mail_from: call.query.mail_from.as_ref().map(address),
        rcpt_to: (!rcpt_to.is_empty()).then_some(rcpt_to),
    };
    Ok(call.pipeline.submitter.submit(call.body.clone(), &envelope).await?.into())
}

#[derive(Deserialize, JsonSchema)]
struct AuditQuery {
    inbox_id: Option<InboxId>,
    #[serde(flatten)]
    filter: AuditFilter,
}

async fn audit_log(call: Call<AuditQuery>) -> Result<Page<AuditEntry>> {
    let inbox_ids = match call.query.inbox_id {
        Some(id) => vec![id],
        None => call.pipeline.config.load().await?.inboxes.iter().map(|inbox| inbox.id).collect(),
    };
    Ok(call.pipeline.audit_log.search(&inbox_ids, &call.query.filter, &call.paging()?).await?.page)
}

async fn get(call: Call) -> Result<Shown<Message<'static>>> {
    let Readable { thread_id, document, .. } = call.readable(call.param("id")?).await?;
    let links = call.links().await?;
    Ok(Shown::borrowing(&Message::new(&document.event, document.received()?, thread_id, &links)))
}

#[derive(Serialize, JsonSchema)]
pub(in crate::api) struct SentReply {
    id: MessageId,
    thread_id: ThreadId,
    /// The Message-ID that SES gave it, without brackets.
    message_id: String,
    ses_message_id: String,
    from: String,
    to: Vec<String>,
    subject: String,
    /// An earlier request with this Idempotency-Key sent it.
    repeated: bool,
}

async fn reply(call: Call<NoQuery, Json<ReplyRequest>>) -> Result<Shown<SentReply, 201>> {
    let SendResult { reply, ses_id, message_id, thread_id, repeated } =
        call.reply(call.param("id")?, &call.body.0).await?;
    let (from, to, subject) = (reply.from, reply.to, reply.subject);
    Ok(SentReply {
        id: reply.id,
        thread_id,
        message_id,
        ses_message_id: ses_id,
        from,
        to,
        subject,
        repeated,
    }
    .into())
}

#[derive(Serialize, JsonSchema)]
struct Trace {
    id: MessageId,
    erased: bool,
    /// `null` once it is past the audit log's retention.
    audit: Option<AuditEntry>,
    deliveries: Vec<DeliveryView>,
}

async fn trace(call: Call) -> Result<Shown<Trace>> {
    let id: MessageId = call.param("id")?;
    let entry = call.pipeline.entries.find(id.event()).await?;
    let deliveries = call.pipeline.deliveries.of_event(id.event(), entry.as_ref()).await?;
    if entry.is_none() && deliveries.is_empty() {
        return Err(Error::NotFound(format!("message {id}")));
    }
    let config = call.pipeline.config.load().await?;
    Ok(Shown::from(Trace {
        id,
        erased: entry.is_some_and(|entry| entry.is_erased()),
        audit: call.pipeline.audit_log.find(id).await?,
        deliveries: deliveries.into_iter().map(|one| DeliveryView::new(one, &config)).collect(),
    }))
}

async fn release(call: Call) -> Result<Shown<Trace>> {
    call.pipeline.acceptor.release(call.param("id")?).await?;
    trace(call).await
}
