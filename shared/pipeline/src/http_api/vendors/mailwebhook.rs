//! MailWebhook's route for attachments.

use std::collections::BTreeMap;

use aide::axum::routing::get_with;
use schemars::JsonSchema;
use serde::Serialize;
use threadpost_formats::wire::mailwebhook::locate_attachment;
use threadpost_formats::wire::whole_seconds;
use threadpost_formats::{Download, Links};

use crate::http_api::access::Consumer;
use crate::http_api::operation::{Routes, op};
use crate::http_api::params::{PathParams, RequestUrl};
use crate::http_api::response::{JsonResult, json};
use crate::http_api::services::Api;
use crate::support::Error;

pub(super) fn routes() -> Routes {
    Routes::new().api_route(
        "/v1/messages/{message_id}/attachments/{id}/url",
        get_with(
            attachment_url,
            op("mailwebhookGetAttachmentUrl", "MailWebhook: get a link to an attachment"),
        ),
    )
}

#[derive(Serialize, JsonSchema)]
struct AttachmentUrl {
    url: String,
    expires_at: String,
    method: &'static str,
    headers: BTreeMap<String, String>,
}

async fn attachment_url(
    caller: Consumer,
    api: Api,
    path: PathParams,
    url: RequestUrl,
) -> JsonResult<AttachmentUrl> {
    let (message_id, id): (String, String) = (path.get("message_id")?, path.get("id")?);
    let missing = || Error::NotFound(format!("attachment {id} in the message {message_id}"));
    let (message, part_index) = locate_attachment(&id).ok_or_else(missing)?;
    let document = caller.message(&api, message).await?.document;
    document.received()?.attachment(part_index).ok_or_else(missing)?;
    if document.event.internet_message_id() != message_id {
        return Err(missing().into());
    }
    let links = api.link_signer.links(url.0).await?;
    json(AttachmentUrl {
        url: links.url(message, Download::Attachment { part_index }),
        expires_at: whole_seconds(links.expires_at()),
        method: "GET",
        headers: BTreeMap::new(),
    })
}
