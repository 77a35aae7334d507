//! `email.parsed`.

use schemars::JsonSchema;
use serde::Serialize;
use threadpost_mail::{Address, Attachment};

use super::tar_path;
use crate::event::Received;
use crate::ids::MessageId;
use crate::wire::bracketed;
use crate::{Download, Links};

#[derive(Serialize, JsonSchema)]
pub struct Parsed<'a> {
    status: &'static str,
    error: Option<Error<'a>>,
    body_text: Option<&'a str>,
    body_html: Option<&'a str>,
    reply_to: Option<&'a [Address]>,
    cc: Option<&'a [Address]>,
    bcc: Option<&'a [Address]>,
    to_addresses: Option<&'a [Address]>,
    in_reply_to: Option<Vec<String>>,
    references: Option<Vec<String>>,
    attachments: Vec<Listed<'a>>,
    attachments_download_url: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct Error<'a> {
    code: &'static str,
    message: &'a str,
    retryable: bool,
}

#[derive(Serialize, JsonSchema)]
struct Listed<'a> {
    filename: Option<&'a str>,
    content_type: &'a str,
    size_bytes: u64,
    sha256: &'a str,
    part_index: usize,
    tar_path: String,
}

impl<'a> Parsed<'a> {
    pub fn new(id: MessageId, received: &'a Received, links: &dyn Links) -> Self {
        let (mail, failure) = (received.mail(), received.failure());
        let ids = |ids| Some(filled::<String>(ids)?.iter().map(|id| bracketed(id)).collect());
        Self {
            status: if failure.is_some() { "failed" } else { "complete" },
            error: failure.map(|failure| Error {
                code: "PARSE_FAILED",
                message: &failure.message,
                retryable: false,
            }),
            body_text: mail.text.as_deref(),
            body_html: mail.html.as_deref(),
            reply_to: filled(&mail.reply_to),
            cc: filled(&mail.cc),
            bcc: filled(&mail.bcc),
            to_addresses: filled(&mail.to),
            in_reply_to: ids(&mail.in_reply_to),
            references: ids(&mail.references),
            attachments: mail.attachments.iter().map(listed).collect(),
            attachments_download_url: filled(&mail.attachments)
                .map(|_| links.url(id, Download::Archive)),
        }
    }
}

fn filled<T>(list: &[T]) -> Option<&[T]> {
    (!list.is_empty()).then_some(list)
}

fn listed(attachment: &Attachment) -> Listed<'_> {
    Listed {
        filename: attachment.filename.as_deref(),
        content_type: &attachment.content_type,
        size_bytes: attachment.size,
        sha256: &attachment.sha256,
        part_index: attachment.part_index,
        tar_path: tar_path(attachment),
    }
}
