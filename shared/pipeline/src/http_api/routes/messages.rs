//! Routes under `/messages`.

use aide::axum::routing::{get_with, post_with};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{MessageId, ThreadId};
use threadpost_formats::wire::threadpost::Message;

use crate::Error;
use crate::configuration::present;
use crate::http_api::access::{Admin, Consumer, ReadableMessage};
use crate::http_api::body::{JsonBody, RawBody};
use crate::http_api::operation::{Routes, op};
use crate::http_api::params::{Id, IdempotencyKey, QueryParams, RequestUrl};
use crate::http_api::response::{JsonResult, borrowed_json, json};
use crate::http_api::services::Api;
use crate::http_api::types::{DeliveryView, MessageFilter, Trace};
use crate::intake::{AuditEntry, KnownEnvelope, Submitted};
use crate::sending::ReplyRequest;
use crate::store::{Page, Paging};

pub(super) fn routes() -> Routes {
    Routes::new()
        .api_route(
            "/messages",
            post_with(submit, op("submitMessage", "Put a raw mail in the bucket")),
        )
        .api_route(
            "/messages",
            get_with(search, op("listMessages", "Search the audit log, newest first")),
        )
        .api_route(
            "/messages/{id}",
            get_with(get, op("getMessage", "Get a message, with fresh links")),
        )
        .api_route("/messages/{id}/reply", post_with(reply, op("replyToMessage", "Answer it")))
        .api_route(
            "/messages/{id}/trace",
            get_with(trace, op("traceMessage", "Get its audit entry and every attempt")),
        )
        .api_route(
            "/messages/{id}/release",
            post_with(release, op("releaseMessage", "Accept it, though it was rejected")),
        )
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

async fn submit(
    _: Admin,
    api: Api,
    QueryParams(query): QueryParams<EnvelopeQuery>,
    RawBody(mail): RawBody,
) -> JsonResult<Submitted, 202> {
    // The `+` of a tag arrives as a space unless the caller encoded it.
    let address = |text: &String| match text.contains(['"', '<', ',']) {
        true => text.clone(),
        false => text.trim().replace(' ', "+"),
    };
    let rcpt_to: Vec<_> = query.rcpt_to.iter().filter(|one| !one.is_empty()).map(address).collect();
    let envelope = KnownEnvelope {
        mail_from: query.mail_from.as_ref().map(address),
        rcpt_to: (!rcpt_to.is_empty()).then_some(rcpt_to),
    };
    json(api.submitter.submit(mail, &envelope).await?)
}

async fn search(
    _: Admin,
    api: Api,
    QueryParams(query): QueryParams<MessageFilter>,
    QueryParams(paging): QueryParams<Paging>,
) -> JsonResult<Page<AuditEntry>> {
    let inbox_ids = match query.inbox_id {
        Some(id) => vec![id],
        None => api.config.load().await?.inboxes.iter().map(|inbox| inbox.id).collect(),
    };
    json(api.audit_log.search(&inbox_ids, &query.filter, &paging).await?.page)
}

async fn get(
    caller: Consumer,
    api: Api,
    Id(id): Id<MessageId>,
    url: RequestUrl,
) -> JsonResult<Message<'static>> {
    let ReadableMessage { thread_id, document, .. } = caller.message(&api, id).await?;
    let links = api.link_signer.links(url.0).await?;
    borrowed_json(&Message::new(&document.event, document.received()?, thread_id, &links))
}

#[derive(Serialize, JsonSchema)]
struct SentReply {
    id: MessageId,
    thread_id: ThreadId,
    /// The Message-ID that SES gave it, without brackets.
    message_id: String,
    ses_message_id: String,
    from: String,
    to: Vec<String>,
    subject: String,
    /// An earlier request with this Idempotency-Key sent the reply, and this one sent nothing.
    repeated: bool,
}

async fn reply(
    caller: Consumer,
    api: Api,
    Id(id): Id<MessageId>,
    IdempotencyKey(key): IdempotencyKey,
    JsonBody(request): JsonBody<ReplyRequest>,
) -> JsonResult<SentReply, 201> {
    let (parent, thread_id) = caller.accepted(&api, id).await?;
    let sent = api.replies.reply(&parent, thread_id, &request, key.as_deref()).await?;
    json(SentReply {
        id: sent.reply.id,
        thread_id: sent.thread_id,
        message_id: sent.message_id,
        ses_message_id: sent.ses_id,
        from: sent.reply.from,
        to: sent.reply.to,
        subject: sent.reply.subject,
        repeated: sent.repeated,
    })
}

async fn trace(_: Admin, api: Api, Id(id): Id<MessageId>) -> JsonResult<Trace> {
    let entry = api.entries.find(id.event()).await?;
    let deliveries = api.deliveries.of_event(id.event(), entry.as_ref()).await?;
    if entry.is_none() && deliveries.is_empty() {
        return Err(Error::NotFound(format!("message {id}")).into());
    }
    let config = api.config.load().await?;
    json(Trace {
        id,
        erased: entry.is_some_and(|entry| entry.is_erased()),
        audit: api.audit_log.find(id).await?,
        deliveries: deliveries.into_iter().map(|one| DeliveryView::new(one, &config)).collect(),
    })
}

async fn release(admin: Admin, api: Api, id: Id<MessageId>) -> JsonResult<Trace> {
    api.acceptor.release(id.0).await?;
    trace(admin, api, id).await
}
