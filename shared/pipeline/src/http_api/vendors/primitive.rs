//! Primitive's routes for one email.

use aide::axum::routing::{get_with, post_with};
use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{MessageId, ThreadId};
use threadpost_formats::wire::primitive::{Auth, Parsed, address_list};
use threadpost_formats::{Download, WireFormat};
use threadpost_mail::Kind;

use crate::deliveries::DeliveryState;
use crate::events::DownloadResponse;
use crate::http_api::access::{Admin, Author, Consumer, KeyOrToken, ReadableMessage};
use crate::http_api::body::JsonBody;
use crate::http_api::function_url::MAX_DIRECT_BYTES;
use crate::http_api::operation::{Routes, op};
use crate::http_api::params::{Id, IdempotencyKey, QueryParams, RequestUrl};
use crate::http_api::problem::Problem;
use crate::http_api::response::{JsonResult, borrowed_json, json};
use crate::http_api::services::Api;
use crate::sending::ReplyRequest;
use crate::support::{Error, Result};
use crate::threads::Entry;

pub(super) fn routes() -> Routes {
    Routes::new()
        .api_route(
            "/v1/emails/{id}/raw",
            get_with(raw, op("primitiveDownloadMail", "Primitive: download the raw mail")),
        )
        .api_route(
            "/v1/emails/{id}/attachments.tar.gz",
            get_with(
                archive,
                op("primitiveDownloadAttachments", "Primitive: download a mail's attachments"),
            ),
        )
        .api_route(
            "/v1/emails/{id}",
            get_with(get, op("primitiveGetEmail", "Primitive: get an email")),
        )
        .api_route(
            "/v1/emails/{id}/replay",
            post_with(replay, op("primitiveReplay", "Primitive: send a mail's webhooks again")),
        )
        .api_route(
            "/v1/emails/{id}/reply",
            post_with(reply, op("primitiveReply", "Primitive: reply to a mail")),
        )
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Primitive{T}")]
struct Success<T> {
    success: bool,
    data: T,
}

#[derive(Serialize, JsonSchema)]
struct Email<'a> {
    id: MessageId,
    thread_id: ThreadId,
    message_id: Option<String>,
    status: &'static str,
    sender: &'a str,
    recipient: &'a str,
    domain: &'a str,
    from_email: &'a str,
    from_header: Option<String>,
    to_email: &'a str,
    subject: Option<&'a str>,
    body_text: Option<&'a str>,
    body_html: Option<&'a str>,
    created_at: DateTime<Utc>,
    received_at: DateTime<Utc>,
    raw_size_bytes: u64,
    raw_sha256: Option<&'a str>,
    spam_score: Option<f64>,
    smtp_helo: Option<&'a str>,
    smtp_mail_from: &'a str,
    smtp_rcpt_to: &'a [String],
    webhook_attempt_count: u32,
    sender_connected_agent_verified: bool,
    automated: bool,
    automated_reasons: Vec<Kind>,
    awaiting: &'static str,
    reply_count: usize,
    last_replied_at: Option<DateTime<Utc>>,
    replies: Vec<EmailReply>,
    parsed: Parsed<'a>,
    auth: Auth<'a>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Answered")]
struct EmailReply {
    id: MessageId,
    status: &'static str,
    to_address: String,
    subject: Option<String>,
    created_at: DateTime<Utc>,
}

impl From<Entry> for EmailReply {
    fn from(Entry { id, summary, occurred_at, .. }: Entry) -> Self {
        let (to_address, subject) = (summary.to.unwrap_or_default(), summary.subject);
        Self { id: id.message(), status: "queued", to_address, subject, created_at: occurred_at }
    }
}

async fn get(
    caller: Consumer,
    api: Api,
    Id(id): Id<MessageId>,
    url: RequestUrl,
) -> JsonResult<Success<Email<'static>>> {
    let ReadableMessage { entry, thread_id, document } = caller.message(&api, id).await?;
    let (received, links) = (document.received()?, api.link_signer.links(url.0).await?);
    let (mail, envelope) = (received.mail(), &received.envelope);
    let deliveries = api.deliveries.of_event(entry.id, Some(&entry)).await?;
    let replies: Vec<_> =
        api.sent_mail.replies_to(&entry).await?.into_iter().map(EmailReply::from).collect();
    let recipient = envelope.rcpt_to.first().map_or("", String::as_str);
    let delivered = deliveries.iter().all(|delivery| delivery.state == DeliveryState::Delivered);
    let data = Email {
        id,
        thread_id,
        message_id: mail.message_id.as_ref().map(|id| format!("<{id}>")),
        status: if delivered { "completed" } else { "accepted" },
        sender: &envelope.mail_from,
        recipient,
        domain: recipient.rsplit('@').next().unwrap_or_default(),
        from_email: received.sender(),
        from_header: (!mail.from.is_empty()).then(|| address_list(&mail.from)),
        to_email: recipient,
        subject: mail.subject.as_deref(),
        body_text: mail.text.as_deref(),
        body_html: mail.html.as_deref(),
        created_at: entry.occurred_at,
        received_at: entry.occurred_at,
        raw_size_bytes: received.raw.size,
        raw_sha256: received.raw.sha256.as_deref(),
        spam_score: received.analysis.screening.spam_score,
        smtp_helo: received.analysis.helo.as_deref(),
        smtp_mail_from: &envelope.mail_from,
        smtp_rcpt_to: &envelope.rcpt_to,
        webhook_attempt_count: deliveries.iter().map(|delivery| delivery.attempt_count).sum(),
        sender_connected_agent_verified: false,
        automated: mail.kind != Kind::Human,
        automated_reasons: Vec::from_iter(Some(mail.kind).filter(|kind| *kind != Kind::Human)),
        awaiting: if replies.is_empty() { "you" } else { "them" },
        reply_count: replies.len(),
        last_replied_at: replies.last().map(|reply| reply.created_at),
        replies,
        parsed: Parsed::new(id, received, &links),
        auth: Auth::new(&received.analysis.authentication),
    };
    borrowed_json(&Success { success: true, data })
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Replayed")]
struct ReplayCounts {
    /// How many deliveries were queued. They are sent after this answer, in their threads' order.
    delivered: usize,
    failed: usize,
}

async fn replay(
    admin: Admin,
    api: Api,
    Id(id): Id<MessageId>,
) -> JsonResult<Success<ReplayCounts>> {
    let (entry, _) = Consumer::from(admin).accepted(&api, id).await?;
    let mut data = ReplayCounts { delivered: 0, failed: 0 };
    let endpoints = api.endpoints.find_all(entry.endpoints.clone()).await?;
    for delivery in api.deliveries.of_event(entry.id, Some(&entry)).await? {
        let endpoint = endpoints.get(&delivery.lane.endpoint_id);
        if endpoint.is_some_and(|one| one.is_live() && one.format == WireFormat::Primitive) {
            match api.replays.replay(delivery.id).await {
                Ok(_) => data.delivered += 1,
                Err(Error::NotFound(_)) => data.failed += 1,
                Err(error) => return Err(error.into()),
            }
        }
    }
    json(Success { success: true, data })
}

/// Primitive's other options are refused: ignoring one would send a different mail than was meant.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct PrimitiveReply {
    /// Give `body_text`, `body_html` or both.
    body_text: Option<String>,
    body_html: Option<String>,
    from: Option<String>,
    #[serde(default)]
    reply_all: bool,
    /// Accepted, but the answer never waits for the delivery.
    #[serde(default, rename = "wait")]
    _wait: bool,
    #[serde(default)]
    automatic: bool,
    #[serde(default)]
    force: bool,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Queued")]
struct QueuedReply {
    id: MessageId,
    status: &'static str,
    from: String,
    queue_id: String,
    accepted: Vec<String>,
    #[schemars(with = "Vec<String>")]
    rejected: [String; 0],
    client_idempotency_key: String,
    request_id: MessageId,
    content_hash: String,
    idempotent_replay: bool,
}

async fn reply(
    author: Author,
    api: Api,
    Id(id): Id<MessageId>,
    IdempotencyKey(key): IdempotencyKey,
    JsonBody(body): JsonBody<PrimitiveReply>,
) -> JsonResult<Success<QueuedReply>> {
    let PrimitiveReply { body_text, body_html, from, reply_all, automatic, force, .. } = body;
    let (text, html) = (body_text, body_html);
    let request =
        ReplyRequest { text, html, from, reply_all, automatic, force, ..ReplyRequest::default() };
    let (parent, thread_id) = author.for_reply(&request)?.accepted(&api, id).await?;
    if request.text.is_none() && request.html.is_none() {
        return Err(Error::invalid("a reply needs `body_text` or `body_html`").into());
    }
    let sent = api.mail_sender.reply(&parent, thread_id, &request, key.as_deref()).await?;
    let id = sent.record.id;
    let data = QueuedReply {
        id,
        status: "queued",
        from: sent.record.from,
        queue_id: sent.ses_id,
        accepted: sent.record.to,
        rejected: [],
        client_idempotency_key: key.unwrap_or(id.to_string()),
        request_id: id,
        content_hash: sent.record.request_hash,
        idempotent_replay: sent.repeated,
    };
    json(Success { success: true, data })
}

#[derive(Deserialize, JsonSchema)]
struct DownloadQuery {
    /// From the link in a payload. It stands in for the key.
    token: Option<String>,
}

async fn download(
    caller: KeyOrToken,
    api: Api,
    id: MessageId,
    query: DownloadQuery,
    what: Download,
) -> Result<DownloadResponse, Problem> {
    match query.token {
        Some(token) => api.link_signer.check_token(id, what, &token).await?,
        None => drop(caller.0?.accepted(&api, id).await?),
    }
    // The vendor's SDK follows no redirect.
    Ok(api.downloads.serve(id, what, MAX_DIRECT_BYTES).await?)
}

async fn raw(
    caller: KeyOrToken,
    api: Api,
    Id(id): Id<MessageId>,
    query: QueryParams<DownloadQuery>,
) -> Result<DownloadResponse, Problem> {
    download(caller, api, id, query.0, Download::Raw).await
}

async fn archive(
    caller: KeyOrToken,
    api: Api,
    Id(id): Id<MessageId>,
    query: QueryParams<DownloadQuery>,
) -> Result<DownloadResponse, Problem> {
    download(caller, api, id, query.0, Download::Archive).await
}
