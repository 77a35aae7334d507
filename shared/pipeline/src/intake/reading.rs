//! From a mail's bytes to all that is known of it. Unreadable mail is described too.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use derive_more::Constructor;
use threadpost_auth::{Dns, Witness};
use threadpost_formats::event::{Content, Event, Failure, RawMail, Reading, Received, Source};
use threadpost_formats::ids::MessageId;
use threadpost_mail::{MAX_MAIL_BYTES, Mail, ParseError, sha256_hex};

use super::arrival::{Arrival, Origin, Parsing};
use super::envelope::{KnownEnvelope, bare_address, recipient_seen_by_ses};
use crate::configuration::CATCH_ALL;
use crate::ports::{Blob, Blobs, Clock};
use crate::support::Result;

/// A larger object could not be streamed within the function's time.
const MAX_HASHED_BYTES: u64 = 512 * 1024 * 1024;

/// What is known of a mail apart from its bytes.
pub struct Transport {
    pub source: Source,
    pub envelope: KnownEnvelope,
    pub witness: Witness,
    pub received_at: DateTime<Utc>,
}

impl Transport {
    pub fn command_line(received_at: DateTime<Utc>) -> Self {
        Self {
            source: Source::Cli,
            envelope: KnownEnvelope::default(),
            witness: Witness::Nobody,
            received_at,
        }
    }

    async fn describe(
        mut self,
        bytes: &[u8],
        raw: RawMail,
        parsed: Result<Mail, Failure>,
        dns: &dyn Dns,
    ) -> Received {
        let mail = parsed.as_ref().ok();
        if self.source == Source::Ses && self.envelope.rcpt_to.is_none() {
            self.envelope.rcpt_to = mail.and_then(recipient_seen_by_ses).map(|one| vec![one]);
        }
        Received {
            source: self.source,
            envelope: self.envelope.completed_from(mail),
            analysis: threadpost_auth::analyze(bytes, mail, &self.witness, self.received_at, dns)
                .await,
            raw,
            reading: parsed.map_or_else(Reading::Failed, |mail| Reading::Parsed(mail.into())),
            capabilities: Vec::new(),
        }
    }

    async fn read(self, bytes: &[u8], dns: &dyn Dns) -> Received {
        let raw = RawMail { size: bytes.len() as u64, sha256: Some(sha256_hex(bytes)) };
        self.describe(bytes, raw, threadpost_mail::parse(bytes).map_err(explained), dns).await
    }
}

/// The event that these bytes would become in the catch-all inbox. Nothing is stored.
pub async fn preview(bytes: &[u8], transport: Transport, dns: &dyn Dns) -> Event {
    let occurred_at = transport.received_at;
    in_catch_all(transport.read(bytes, dns).await, occurred_at)
}

/// The same for a mail over the limit, which is not loaded.
pub async fn preview_too_large(raw: RawMail, transport: Transport, dns: &dyn Dns) -> Event {
    let (occurred_at, failure) = (transport.received_at, explained(ParseError::TooLarge(raw.size)));
    in_catch_all(transport.describe(&[], raw, Err(failure), dns).await, occurred_at)
}

fn in_catch_all(received: Received, occurred_at: DateTime<Utc>) -> Event {
    let id = MessageId::derive(&["preview", received.raw.sha256.as_deref().unwrap_or_default()]);
    Event {
        id: id.event(),
        inbox_id: CATCH_ALL,
        occurred_at,
        content: Content::Received(received.into()),
    }
}

fn explained(error: ParseError) -> Failure {
    failure(error.code(), error.to_string())
}

fn failure(code: &str, message: impl Into<String>) -> Failure {
    Failure { code: code.into(), message: message.into() }
}

/// The bytes to parse, or why there are none.
fn readable(blob: Option<&Blob>, parsing: Parsing) -> Result<&[u8], Failure> {
    let blob = blob.ok_or_else(|| failure("missing", "the mail was deleted before it was read"))?;
    if blob.metadata.contains_key("x-amz-key-v2") {
        let why = "SES encrypted the mail on its side, which Threadpost cannot undo; take KmsKeyArn \
                   off the receipt rule's S3 action, since the bucket encrypts by itself";
        return Err(failure("encrypted", why));
    }
    if blob.size > MAX_MAIL_BYTES {
        return Err(explained(ParseError::TooLarge(blob.size)));
    }
    let crashed =
        || failure("parser_died", "reading the mail ran out of memory or time, three times");
    blob.bytes.as_deref().filter(|_| parsing == Parsing::Try).ok_or_else(crashed)
}

pub(crate) struct ReadMail {
    pub received: Received,
    pub at: DateTime<Utc>,
    /// Otherwise the envelope's recipients were taken from the headers.
    pub has_known_recipients: bool,
}

#[derive(Constructor)]
pub(crate) struct MailReader {
    blobs: Arc<dyn Blobs>,
    dns: Arc<dyn Dns>,
    clock: Arc<dyn Clock>,
    trusted_authserv_id: Option<String>,
}

impl MailReader {
    pub async fn read(&self, arrival: &Arrival, parsing: Parsing) -> Result<ReadMail> {
        let max_bytes = if parsing == Parsing::Try { MAX_MAIL_BYTES } else { 0 };
        let blob = self.blobs.get(&arrival.blob, max_bytes).await?;
        let transport = self.transport(arrival, blob.as_ref());
        let (at, dns) = (transport.received_at, &*self.dns);
        let has_known_recipients = transport.envelope.rcpt_to.is_some();
        let received = match readable(blob.as_ref(), parsing) {
            Ok(bytes) => transport.read(bytes, dns).await,
            Err(failure) => {
                let size = blob.map_or(0, |blob| blob.size);
                let sha256 = match size <= MAX_HASHED_BYTES {
                    true => self.blobs.sha256(&arrival.blob).await?,
                    false => None,
                };
                transport.describe(&[], RawMail { size, sha256 }, Err(failure), dns).await
            }
        };
        if let Some(failure) = received.failure() {
            tracing::warn!(message_id = %arrival.first_message(), code = failure.code, "unreadable mail");
        }
        Ok(ReadMail { received, at, has_known_recipients })
    }

    fn transport(&self, arrival: &Arrival, blob: Option<&Blob>) -> Transport {
        let received_at =
            arrival.at.or(blob.map(|blob| blob.modified_at)).unwrap_or(self.clock.now());
        let (source, envelope, witness) = match &arrival.origin {
            Origin::Bucket => (
                Source::Bucket,
                blob.map(|blob| KnownEnvelope::from_metadata(&blob.metadata)).unwrap_or_default(),
                match self.trusted_authserv_id.clone() {
                    Some(authserv_id) => Witness::Hop { authserv_id },
                    None => Witness::Nobody,
                },
            ),
            Origin::Ses { rcpt_to, verdicts, .. } => {
                let mail_from = Some(bare_address(&verdicts.mail_from));
                let envelope = KnownEnvelope { mail_from, rcpt_to: Some(rcpt_to.clone()) };
                (Source::Ses, envelope, Witness::Ses(verdicts.clone()))
            }
            Origin::SesUnannounced { .. } => {
                (Source::Ses, KnownEnvelope::default(), Witness::Nobody)
            }
        };
        Transport { source, envelope, witness, received_at }
    }
}
