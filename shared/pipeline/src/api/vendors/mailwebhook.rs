use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;
use threadpost_formats::wire::mailwebhook::locate_attachment;
use threadpost_formats::wire::whole_seconds;
use threadpost_formats::{Download, Links};

use crate::api::answer::Shown;
use crate::api::call::Access::Consumer;
use crate::api::call::Call;
use crate::api::route::Route;
use crate::{Error, Result};

pub(super) fn routes() -> Vec<Route> {
    let line = "GET /v1/messages/{message_id}/attachments/{id}/url";
    vec![Consumer.route(line, attachment_url, "MailWebhook: get a link to an attachment")]
}

#[derive(Serialize, JsonSchema)]
struct AttachmentUrl {
    url: String,
    expires_at: String,
    method: &'static str,
    headers: BTreeMap<String, String>,
}

async fn attachment_url(call: Call) -> Result<Shown<AttachmentUrl>> {
    let (message_id, id): (String, String) = (call.param("message_id")?, call.param("id")?);
    let missing = || Error::NotFound(format!("attachment {id} in the message {message_id}"));
    let (message, part_index) = locate_attachment(&id).ok_or_else(missing)?;
    let document = call.readable(message).await?.document;
    document.received()?.attachment(part_index).ok_or_else(missing)?;
    if document.event.internet_message_id() != message_id {
        return Err(missing());
    }
    let links = call.links().await?;
    Ok(Shown::from(AttachmentUrl {
        url: links.url(message, Download::Attachment { part_index }),
        expires_at: whole_seconds(links.expires_at()),
        method: "GET",
        headers: BTreeMap::new(),
    }))
}
