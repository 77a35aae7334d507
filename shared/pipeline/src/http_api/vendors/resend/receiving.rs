//! Resend's routes for fetching a mail that its webhook told of.

use aide::axum::routing::get_with;
use schemars::JsonSchema;
use serde::Deserialize;
use threadpost_formats::ids::MessageId;
use threadpost_formats::wire::resend::{
    HtmlFormat, ResendAttachment, ResendEmail, ResendList, locate_attachment,
};
use threadpost_mail::MAX_MAIL_BYTES;

use super::list::{MAX_LIMIT, check_paging};
use crate::http_api::access::Consumer;
use crate::http_api::function_url;
use crate::http_api::operation::{Routes, op};
use crate::http_api::params::{Id, PathParams, QueryParams, RequestUrl};
use crate::http_api::response::{JsonResult, json};
use crate::http_api::services::Api;
use crate::support::Error;

/// Leaves room for `html_format`, whose value gets longer when images become `data:` URIs.
const MAX_ANSWER_BYTES: usize = function_url::MAX_BYTES - 64;

pub(super) fn routes() -> Routes {
    Routes::new()
        .api_route(
            "/emails/receiving/{id}",
            get_with(get, op("resendGetEmail", "Resend: get a mail")),
        )
        .api_route(
            "/emails/receiving/{id}/attachments",
            get_with(attachments, op("resendListAttachments", "Resend: list a mail's attachments")),
        )
        .api_route(
            "/emails/receiving/{id}/attachments/{attachment_id}",
            get_with(attachment, op("resendGetAttachment", "Resend: get a link to an attachment")),
        )
}

#[derive(Deserialize, JsonSchema)]
struct EmailQuery {
    /// By default, inline images are `data:` URIs. One that would take the answer over 6 MB stays a
    /// `cid:` link.
    #[serde(default)]
    html_format: HtmlFormat,
}

async fn get(
    caller: Consumer,
    api: Api,
    Id(id): Id<MessageId>,
    url: RequestUrl,
    QueryParams(query): QueryParams<EmailQuery>,
) -> JsonResult<ResendEmail> {
    let document = caller.message(&api, id).await?.document;
    let email = ResendEmail::new(&document.event, &api.link_signer.links(url.0).await?);
    let email = email.ok_or_else(|| Error::NotFound(format!("message {id}")))?;
    if query.html_format == HtmlFormat::Cid {
        return json(email);
    }
    let (attachments, mut raw) = (&document.received()?.mail().attachments, None);
    if email.shows_images(attachments) {
        raw = match api.events.raw_mail(&document, MAX_MAIL_BYTES).await {
            Err(Error::Gone(_)) => None,
            found => found?.1.bytes,
        };
    }
    json(email.with_data_uris(attachments, raw.as_deref(), MAX_ANSWER_BYTES))
}

#[derive(Deserialize, JsonSchema)]
struct AttachmentsQuery {
    /// By default, all of them.
    #[schemars(range(min = 1, max = MAX_LIMIT))]
    limit: Option<usize>,
    /// Gives the attachments that follow this one.
    after: Option<String>,
    /// Gives the attachments that come before this one.
    before: Option<String>,
}

async fn attachments(
    caller: Consumer,
    api: Api,
    Id(id): Id<MessageId>,
    url: RequestUrl,
    QueryParams(AttachmentsQuery { limit, after, before }): QueryParams<AttachmentsQuery>,
) -> JsonResult<ResendList<ResendAttachment>> {
    check_paging(limit, after.is_some() && before.is_some())?;
    let document = caller.message(&api, id).await?.document;
    let (all, links) =
        (&document.received()?.mail().attachments, api.link_signer.links(url.0).await?);
    let all = all.iter().map(|one| ResendAttachment::new(&document.event, one, &links));
    let mut all = Vec::from_iter(all);
    // The page then starts at the cursor in either direction.
    let reverse_if_before = |all: &mut Vec<_>| before.iter().for_each(|_| all.reverse());
    reverse_if_before(&mut all);
    if let Some(cursor) = after.as_ref().or(before.as_ref()) {
        let missing = || Error::NotFound(format!("attachment {cursor} in message {id}"));
        let at = all.iter().position(|one| one.id() == cursor).ok_or_else(missing)?;
        all.drain(..=at);
    }
    let has_more = limit.is_some_and(|limit| all.len() > limit);
    all.truncate(limit.unwrap_or(usize::MAX));
    reverse_if_before(&mut all);
    json(ResendList::new(all, has_more))
}

async fn attachment(
    caller: Consumer,
    api: Api,
    path: PathParams,
    url: RequestUrl,
) -> JsonResult<ResendAttachment> {
    let (id, attachment_id): (MessageId, String) = (path.get("id")?, path.get("attachment_id")?);
    let event = caller.message(&api, id).await?.document.event;
    let missing = || Error::NotFound(format!("attachment {attachment_id} in message {id}"));
    let found = locate_attachment(&event, &attachment_id).ok_or_else(missing)?;
    json(ResendAttachment::new(&event, found, &api.link_signer.links(url.0).await?))
}
