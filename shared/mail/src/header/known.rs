//! The headers by which a mail is told from other text.

use super::block::{HeaderBlock, split_field};
use crate::lines::line_at;

/// Any text may start with `Word:`, so a mail must have one of these.
const MAIL_HEADERS: &[&str] = &[
    "from",
    "to",
    "cc",
    "bcc",
    "sender",
    "subject",
    "date",
    "message-id",
    "in-reply-to",
    "references",
    "reply-to",
    "received",
    "return-path",
    "delivered-to",
    "mime-version",
    "content-type",
    "content-disposition",
    "content-transfer-encoding",
];

/// Headers that only software writes, unlike those that people paste into a letter.
const TRANSPORT_HEADERS: &[&str] =
    &["received", "return-path", "delivered-to", "message-id", "mime-version", "content-type"];

pub fn starts_with_mail_header(mail: &[u8]) -> bool {
    let first = split_field(line_at(mail, 0));
    first.is_some_and(|(name, _)| {
        MAIL_HEADERS.iter().any(|it| name.eq_ignore_ascii_case(it.as_bytes()))
    })
}

pub fn has_mail_header(block: HeaderBlock) -> bool {
    count(block, MAIL_HEADERS, 1) == 1
}

/// Whether the block is a mail's beyond doubt, so that lines above it may be passed over.
pub fn is_surely_mail(block: HeaderBlock) -> bool {
    count(block, MAIL_HEADERS, 3) == 3 && count(block, TRANSPORT_HEADERS, 1) == 1
}

fn count(block: HeaderBlock, names: &[&str], enough: usize) -> usize {
    block.fields().filter(|field| names.iter().any(|name| field.is(name))).take(enough).count()
}
