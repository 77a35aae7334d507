//! Routes under `/messages`.

use aide::axum::routing::{get_with, post_with};
use schemars::JsonSchema;
use serde::Deserialize;
use threadpost_formats::Download;
use threadpost_formats::ids::MessageId;
use threadpost_formats::wire::threadpost::Message;

use super::deliveries::views_with_waits;
use crate::configuration::present;
use crate::events::DownloadResponse;
use crate::http_api::access::{Admin, Consumer, ReadableMessage};
use crate::http_api::body::RawBody;
use crate::http_api::function_url::MAX_DIRECT_BYTES;
use crate::http_api::operation::{Routes, op};
use crate::http_api::params::{Id, IdempotencyKey, PathParams, QueryParams, RequestUrl};
use crate::http_api::problem::Problem;
use crate::http_api::response::{JsonResult, borrowed_json, json};
use crate::http_api::services::Api;
use crate::http_api::types::{Direction, MessageFilter, StoredMessage, Trace};
use crate::intake::{AuditEntry, KnownEnvelope, Submission, Submitted};
use crate::store::{Page, Paging};
use crate::support::{Error, Result};
use crate::threads::EntryKind;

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
            get_with(get, op("getMessage", "Get a received or sent message, with fresh links")),
        )
        .api_route(
            "/messages/{id}/attachments/{part}",
            get_with(attachment, op("getAttachment", "Get an attachment by its `part_index`")),
        )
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
    /// Answers 404, and stores nothing, unless this mail was submitted under this Idempotency-Key.
    #[serde(default)]
    repeat_only: bool,
}

async fn submit(
    _: Admin,
    api: Api,
    QueryParams(query): QueryParams<EnvelopeQuery>,
    IdempotencyKey(key): IdempotencyKey,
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
    let submission = match (key.as_deref(), query.repeat_only) {
        (Some(key), true) => Submission::Earlier(key),
        (Some(key), false) => Submission::Once(key),
        (None, false) => Submission::New,
        (None, true) => return Err(Error::invalid("`repeat_only` needs an Idempotency-Key").into()),
    };
    json(api.submitter.submit(mail, &envelope, submission).await?)
}

async fn search(
    _: Admin,
    api: Api,
    QueryParams(query): QueryParams<MessageFilter>,
    QueryParams(paging): QueryParams<Paging>,
) -> JsonResult<Page<AuditEntry>> {
    let inbox_ids = query.inbox_id.as_ref().map(std::slice::from_ref);
    json(api.audit_log.search(inbox_ids, &query.filter, &paging).await?.page)
}

async fn get(
    caller: Consumer,
    api: Api,
    Id(id): Id<MessageId>,
    url: RequestUrl,
) -> JsonResult<StoredMessage<'static>> {
    let ReadableMessage { entry, thread_id, document } =
        ReadableMessage::load(&api, caller.accepted_or_sent(&api, id).await?).await?;
    let links = api.link_signer.links(url.0).await?;
    let mut message = Message::new(&document.event, document.received()?, thread_id, &links);
    let mut direction = Direction::Inbound;
    if entry.kind == EntryKind::Sent {
        // The mail was stored before SES wrote its own Message-ID over ours.
        (message.message_id, direction) =
            (entry.summary.message_id.map(Into::into), Direction::Outbound);
    }
    borrowed_json(&StoredMessage { direction, message })
}

async fn attachment(
    caller: Consumer,
    api: Api,
    path: PathParams,
) -> Result<DownloadResponse, Problem> {
    let (id, part_index) = (path.get("id")?, path.get("part")?);
    caller.accepted_or_sent(&api, id).await?;
    Ok(api.downloads.serve(id, Download::Attachment { part_index }, MAX_DIRECT_BYTES).await?)
}

async fn trace(_: Admin, api: Api, Id(id): Id<MessageId>) -> JsonResult<Trace> {
    let entry = api.entries.find(id.event()).await?;
    let deliveries = api.deliveries.of_event(id.event(), entry.as_ref()).await?;
    if entry.is_none() && deliveries.is_empty() {
        return Err(Error::NotFound(format!("message {id}")).into());
    }
    let deliveries = views_with_waits(&api, deliveries).await?;
    json(Trace {
        id,
        erased: entry.is_some_and(|entry| entry.is_erased()),
        audit: api.audit_log.find(id).await?,
        deliveries,
    })
}

async fn release(admin: Admin, api: Api, id: Id<MessageId>) -> JsonResult<Trace> {
    api.acceptor.release(id.0).await?;
    trace(admin, api, id).await
}
