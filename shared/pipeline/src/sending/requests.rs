//! The requests that send mail.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;

use super::custom_headers::CustomHeaders;

/// An idempotency key is tied to a hash of this as JSON, so a new field is left out when empty.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ReplyRequest {
    /// Give `text`, `html` or both.
    pub text: Option<String>,
    pub html: Option<String>,
    /// Like `Help Desk <help@example.com>`. By default, the address that the mail came to.
    pub from: Option<String>,
    #[serde(default)]
    pub reply_all: bool,
    /// Marks the reply as one that no person wrote (RFC 3834), so that other machines leave it
    /// unanswered.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub automatic: bool,
    /// Overrides every guard against loops, and marks the reply as automatic.
    #[serde(default)]
    pub force: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cc: Option<Addresses>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bcc: Option<Addresses>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub attachments: Option<Vec<NewAttachment>>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SendRequest {
    /// An address of an inbox, like `Help Desk <help@example.com>`.
    pub from: String,
    pub to: Addresses,
    pub cc: Option<Addresses>,
    pub bcc: Option<Addresses>,
    pub reply_to: Option<Addresses>,
    pub subject: String,
    /// Give `text`, `html` or both.
    pub text: Option<String>,
    pub html: Option<String>,
    pub attachments: Option<Vec<NewAttachment>>,
    /// Marks the mail as one that no person wrote (RFC 3834).
    #[serde(default)]
    pub automatic: bool,
    /// Overrides every guard against loops, and marks the mail as automatic.
    #[serde(default)]
    pub force: bool,
    /// Only Resend's route takes any.
    #[serde(skip_deserializing, skip_serializing_if = "CustomHeaders::is_empty")]
    #[schemars(skip)]
    pub headers: CustomHeaders,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct NewAttachment {
    pub filename: String,
    /// By default, `application/octet-stream`.
    pub content_type: Option<String>,
    /// In base64.
    pub content: String,
    /// Makes it an inline part, which the HTML shows as `cid:` and this id.
    pub content_id: Option<String>,
}

/// One address or a list of them, each with or without a display name.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Addresses(pub Vec<String>);

impl<'de> Deserialize<'de> for Addresses {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Value::deserialize(deserializer)? {
            Value::String(one) => Ok(Self(vec![one])),
            list => serde_json::from_value(list)
                .map(Self)
                .map_err(|_| D::Error::custom("it must be an address, or a list of them")),
        }
    }
}

impl JsonSchema for Addresses {
    fn schema_name() -> Cow<'static, str> {
        "Addresses".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "description": "One address or a list of them, each with or without a display name.",
            "anyOf": [{ "type": "string" }, { "type": "array", "items": { "type": "string" } }],
        })
    }
}

impl AsRef<[String]> for Addresses {
    fn as_ref(&self) -> &[String] {
        &self.0
    }
}
