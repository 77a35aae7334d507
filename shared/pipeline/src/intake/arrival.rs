//! A mail in the bucket, and how it came there.

use chrono::{DateTime, Utc};
use threadpost_auth::SesVerdicts;
use threadpost_formats::ids::MessageId;

use crate::ports::BlobRef;

#[derive(Debug, Clone)]
pub(crate) struct Arrival {
    pub blob: BlobRef,
    pub at: Option<DateTime<Utc>>,
    pub origin: Origin,
}

#[derive(Debug, Clone)]
pub(crate) enum Origin {
    Bucket,
    Ses {
        id: String,
        rcpt_to: Vec<String>,
        verdicts: SesVerdicts,
    },
    /// Written by SES, and found later without its notification.
    SesUnannounced {
        id: String,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Parsing {
    Try,
    /// The mail has crashed the parser before, so it is announced without being parsed.
    Skip,
}

impl Arrival {
    /// Where mail arrives in the bucket.
    pub const PREFIXES: [&str; 2] = ["inbound/", "ses/"];

    /// Where `threadpost dev` puts what its SMTP server receives.
    pub const SMTP_PREFIX: &str = "inbound/smtp/";

    /// The id under which a mail server of the stack received this mail. An import has none.
    pub fn receipt_id(blob: &BlobRef, has_smtp_server: bool) -> Option<&str> {
        let by_smtp = blob.key.strip_prefix(Self::SMTP_PREFIX).filter(|_| has_smtp_server);
        blob.key.strip_prefix("ses/").or(by_smtp)
    }

    /// For a mail that is found in the bucket, without its trigger.
    pub fn found(blob: BlobRef) -> Self {
        let origin = match blob.key.strip_prefix("ses/") {
            Some(id) => Origin::SesUnannounced { id: id.to_owned() },
            None => Origin::Bucket,
        };
        Self { blob, at: None, origin }
    }

    /// The message of the first inbox that the mail reaches.
    pub fn first_message(&self) -> MessageId {
        match &self.origin {
            Origin::Bucket => {
                let version = self.blob.version.as_deref().unwrap_or_default();
                MessageId::derive(&["bucket", &self.blob.key, version])
            }
            Origin::Ses { id, .. } | Origin::SesUnannounced { id } => {
                MessageId::derive(&["ses", id])
            }
        }
    }
}
