//! Routes under `/messages`.

use aide::axum::routing::{get_with, post_with};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::Download;
use threadpost_formats::ids::MessageId;
use threadpost_formats::wire::threadpost::Message;

use super::deliveries::views_with_waits;
use crate::configuration::present;
use crate::events::DownloadResponse;
use crate::http_api::access::{Admin, Consumer, ReadableMessage};
use crate::http_api::body::RawBody;
use crate::http_api::content::{BodyKind, Include, safe_html_of};
use crate::http_api::function_url::{MAX_BYTES, MAX_DIRECT_BYTES, size_of};
use crate::http_api::operation::{Routes, op};
use crate::http_api::params::{
    Id, IdempotencyKey, PathParams, QueryNames, QueryParams, RequestUrl,
};
use crate::http_api::problem::Problem;
use crate::http_api::response::{JsonResult, borrowed_json, json};
use crate::http_api::services::Api;
use crate::http_api::types::{Direction, MessageFilter, StoredMessage, Trace};
use crate::intake::{KnownEnvelope, Submission, Submitted};
use crate::store::{Page, Paging};
use crate::support::{Error, Result};
use crate::threads::AuditEntry;

/// The HTML limit for callers within the process, such as the console. Their responses do not pass
/// through a function URL, so its size limit does not apply.
const MAX_UNCARRIED_HTML_BYTES: usize = 32 * 1024 * 1024;

pub(super) fn routes() -> Routes {
    Routes::new()
        .api_route("/messages", post_with(submit, op("submitMessage", "Import a raw mail")))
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
            get_with(trace, op("traceMessage", "Get a message's audit entry and all its attempts")),
        )
        .api_route(
            "/messages/{id}/release",
            post_with(release, op("releaseMessage", "Accept a message that was rejected")),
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

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "AuditEntryPage")]
struct SearchPage {
    #[serde(flatten)]
    page: Page<AuditEntry>,
    /// The query's parameters that this route does not know. They have filtered nothing.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    ignored_parameters: Vec<String>,
}

async fn search(
    _: Admin,
    api: Api,
    QueryParams(query): QueryParams<MessageFilter>,
    QueryParams(paging): QueryParams<Paging>,
    names: QueryNames,
) -> JsonResult<SearchPage> {
    let inbox_ids = query.inbox_id.as_ref().map(std::slice::from_ref);
    let page = api.audit_log.search(inbox_ids, &query.filter, &paging).await?.page;
    let unknown = names.without_fields_of::<MessageFilter>().without_fields_of::<Paging>();
    json(SearchPage { page, ignored_parameters: unknown.into_list() })
}

async fn get(
    caller: Consumer,
    api: Api,
    Id(id): Id<MessageId>,
    url: RequestUrl,
    QueryParams(include): QueryParams<Include>,
) -> JsonResult<StoredMessage<'static>> {
    let ReadableMessage { entry, thread_id, document } =
        ReadableMessage::load(&api, caller.accepted_or_sent(&api, id).await?).await?;
    let links = api.link_signer.links(url.0.clone()).await?;
    let mut message = Message::new(&document.event, document.received()?, thread_id, &links);
    let direction = entry.direction().unwrap_or_default();
    if direction == Direction::Outbound {
        // The mail was stored before SES wrote its own Message-ID over ours.
        message.message_id = entry.summary.message_id.map(Into::into);
    }
    let mut stored = StoredMessage { direction, message, safe_html: None, truncated: false };
    if include.has(BodyKind::SafeHtml) {
        let room = match caller.is_within_process() {
            true => MAX_UNCARRIED_HTML_BYTES,
            false => MAX_BYTES.saturating_sub(size_of(&stored) + 64),
        };
        let safe = safe_html_of(&api, &url, &document, room).await?;
        stored.truncated = safe.as_ref().is_some_and(|safe| safe.is_cut);
        stored.safe_html = Some(safe.map(|safe| safe.html));
    }
    borrowed_json(&stored)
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
