//! The normalized message. It is stored as JSON, so a new field needs a serde default.

use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Mail {
    /// Every header, in order.
    pub headers: Vec<Header>,
    /// Without angle brackets, as are `in_reply_to` and `references`.
    pub message_id: Option<String>,
    pub in_reply_to: Vec<String>,
    pub references: Vec<String>,
    pub subject: Option<String>,
    /// `None` when the header is missing or unreadable.
    pub date: Option<DateTime<Utc>>,
    pub from: Vec<Address>,
    pub reply_to: Vec<Address>,
    pub to: Vec<Address>,
    pub cc: Vec<Address>,
    pub bcc: Vec<Address>,
    /// The sender's own plain text. HTML is converted only where parts of both types follow each other.
    pub text: Option<String>,
    /// The sender's own HTML, with the same exception.
    pub html: Option<String>,
    /// The new text, without quoted history or signature.
    pub reply_text: Option<String>,
    /// Set where some text had no usable label, and so may be garbled.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub guessed_charset: Option<String>,
    pub attachments: Vec<Attachment>,
    pub kind: Kind,
    /// What a bounce or a complaint says about the mail that caused it.
    pub report: Option<Report>,
}

impl Mail {
    /// The first header of that name, in any letter case.
    pub fn header(&self, name: &str) -> Option<&str> {
        let found = self.headers.iter().find(|header| header.name.eq_ignore_ascii_case(name));
        found.map(|header| header.value.as_str())
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Header {
    /// As the sender spelled it.
    pub name: String,
    /// Unfolded, trimmed and decoded.
    pub value: String,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Address {
    pub name: Option<String>,
    /// As written; it may not be a valid address.
    pub address: String,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Attachment {
    /// Unique within the mail, and rising in the order of its parts.
    pub part_index: usize,
    /// As the sender wrote it: not safe to use as a path.
    pub filename: Option<String>,
    /// In lower case, without parameters.
    pub content_type: String,
    pub size: u64,
    /// Of the bytes sent, in hex.
    pub sha256: String,
    pub inline: bool,
    /// Without angle brackets.
    pub content_id: Option<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    #[default]
    Human,
    AutoReply,
    Bulk,
    Bounce,
    Complaint,
    Report,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Report {
    pub recipients: Vec<ReportedRecipient>,
    /// Without angle brackets.
    pub original_message_id: Option<String>,
    /// A complaint's type, such as `abuse`.
    pub feedback_type: Option<String>,
    /// The bounce is only a warning: delivery is still being tried.
    #[serde(default)]
    pub delayed: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct ReportedRecipient {
    pub address: String,
    /// An enhanced status code, such as `5.1.1`.
    pub status: Option<String>,
    pub diagnostic: Option<String>,
}
