//! Resend's routes for fetching a mail that its webhook told of.

use aide::axum::routing::get_with;
use schemars::JsonSchema;
use serde::Deserialize;
use threadpost_formats::ids::MessageId;
use threadpost_formats::wire::resend::{
    ResendAttachment, ResendEmail, ResendList, ResendListedEmail, locate_attachment,
};

use crate::http_api::access::Consumer;
use crate::http_api::operation::{Routes, op};
use crate::http_api::params::{Id, PathParams, QueryParams, RequestUrl};
use crate::http_api::response::{JsonResult, json};
use crate::http_api::services::Api;
use crate::support::Error;

const DEFAULT_LIMIT: usize = 20;
const MAX_LIMIT: usize = 100;

pub(super) fn routes() -> Routes {
    Routes::new()
        .api_route(
            "/emails/receiving",
            get_with(list, op("resendListEmails", "Resend: list received mail, newest first")),
        )
        .api_route(
            "/emails/receiving/{id}",
            get_with(get, op("resendGetEmail", "Resend: get a mail")),
        )
        .api_route(
            "/emails/receiving/{id}/attachments",
            get_with(attachments, op("resendListAttachments", "Resend: list its attachments")),
        )
        .api_route(
            "/emails/receiving/{id}/attachments/{attachment_id}",
            get_with(attachment, op("resendGetAttachment", "Resend: get a link to one")),
        )
}

#[derive(Deserialize, JsonSchema)]
struct ListQuery {
    /// 20 by default.
    #[schemars(range(min = 1, max = MAX_LIMIT))]
    limit: Option<usize>,
    /// Gives the mail that is older than this one.
    after: Option<MessageId>,
    /// Gives the mail that is newer than this one.
    before: Option<MessageId>,
}

async fn list(
    caller: Consumer,
    api: Api,
    QueryParams(query): QueryParams<ListQuery>,
) -> JsonResult<ResendList<ResendListedEmail>> {
    let limit = query.limit.unwrap_or(DEFAULT_LIMIT);
    if !(1..=MAX_LIMIT).contains(&limit) {
        return Err(Error::invalid(format!("`limit` must be from 1 to {MAX_LIMIT}")).into());
    }
    if query.after.is_some() && query.before.is_some() {
        return Err(Error::invalid("give `after` or `before`, not both").into());
    }
    let start = match query.after.or(query.before) {
        Some(id) => Some(caller.accepted(&api, id).await?.0),
        None => None,
    };
    let page = api
        .audit_log
        .accepted(caller.inbox_ids(), start.as_ref(), query.before.is_none(), limit)
        .await?;

    // One at a time, since a document can be as large as its mail.
    let mut listed = Vec::new();
    for entry in page.items {
        match api.events.document(entry.id.event()).await {
            // A policy may keep the audit entry for longer than the mail.
            Err(Error::Gone(_)) => {}
            document => listed.extend(ResendListedEmail::new(&document?.event)),
        }
    }
    if query.before.is_some() {
        listed.reverse();
    }
    json(ResendList::new(listed, page.next_cursor.is_some()))
}

async fn get(
    caller: Consumer,
    api: Api,
    Id(id): Id<MessageId>,
    url: RequestUrl,
) -> JsonResult<ResendEmail> {
    let event = caller.message(&api, id).await?.document.event;
    let email = ResendEmail::new(&event, &api.link_signer.links(url.0).await?);
    json(email.ok_or_else(|| Error::NotFound(format!("message {id}")))?)
}

async fn attachments(
    caller: Consumer,
    api: Api,
    Id(id): Id<MessageId>,
    url: RequestUrl,
) -> JsonResult<ResendList<ResendAttachment>> {
    let document = caller.message(&api, id).await?.document;
    let (all, links) =
        (&document.received()?.mail().attachments, api.link_signer.links(url.0).await?);
    let all = all.iter().map(|one| ResendAttachment::new(&document.event, one, &links));
    json(ResendList::new(all.collect(), false))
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
