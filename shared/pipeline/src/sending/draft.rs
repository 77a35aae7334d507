//! A mail that is ready to be written out, whether it is a reply or not.

use std::collections::HashSet;

use chrono::{DateTime, Utc};
use mail_builder::MessageBuilder;
use mail_builder::headers::address::Address;
use mail_builder::headers::raw::Raw;
use mail_builder::headers::text::Text;
use mail_builder::mime::MimePart;
use threadpost_formats::event::{Envelope, RawMail, Reading, Received, Source};
use threadpost_formats::ids::MessageId;
use threadpost_mail::sha256_hex;

use super::loop_guard::LOOP_HEADER;
use crate::composing::Mailbox;
use crate::ports::OutgoingMail;
use crate::support::{Error, Result};

/// SES's limits for one mail.
pub(super) const MAX_RECIPIENTS: usize = 50;
const MAX_BYTES: usize = 10 * 1024 * 1024;

pub(super) struct Draft<'a> {
    pub from: Mailbox,
    pub to: Vec<Mailbox>,
    pub cc: Vec<Mailbox>,
    pub bcc: Vec<Mailbox>,
    pub reply_to: Vec<Mailbox>,
    pub subject: String,
    pub body: MimePart<'a>,
    pub in_reply_to: Option<String>,
    pub references: Vec<String>,
    pub other_headers: &'a [(String, String)],
    pub loop_header: String,
    /// The value of `Auto-Submitted`, if no person wrote the mail.
    pub auto_submitted: Option<&'static str>,
}

pub(super) struct Composed {
    pub mail: OutgoingMail,
    /// The mail as the API gives it back.
    pub parsed: Received,
}

pub(super) fn draft_message_id(id: MessageId) -> String {
    format!("{id}@threadpost.invalid")
}

/// The id inside a Message-ID of the form that [`draft_message_id`] makes. A received mail with no
/// Message-ID is given a stand-in of the same form.
pub(crate) fn id_in_stand_in(message_id: &str) -> Option<MessageId> {
    message_id.strip_suffix("@threadpost.invalid")?.parse().ok()
}

impl<'a> Draft<'a> {
    pub fn compose(self, id: MessageId, now: DateTime<Utc>) -> Result<Composed> {
        let mut seen = HashSet::new();
        let everyone = self.to.iter().chain(&self.cc).chain(&self.bcc);
        let distinct = everyone.filter(|one| seen.insert(one.canonical()));
        let to: Vec<_> = distinct.map(|one| one.address.clone()).collect();
        if to.len() > MAX_RECIPIENTS {
            return Err(Error::invalid(format!(
                "SES sends to at most {MAX_RECIPIENTS} recipients"
            )));
        }
        let (from, bcc) = (self.from.address.clone(), self.bcc.clone());
        let raw = self.builder(id, now).write_to_vec().map_err(Error::invalid)?;
        if raw.len() > MAX_BYTES {
            return Err(Error::invalid(
                "with its attachments encoded, the mail is over SES's 10 MB",
            ));
        }

        let mut mail = threadpost_mail::parse(&raw).map_err(Error::invalid)?;
        let listed = |Mailbox { name, address }| threadpost_mail::Address { name, address };
        mail.bcc = bcc.into_iter().map(listed).collect();
        let parsed = Received {
            source: Source::Ses,
            envelope: Envelope { mail_from: from.clone(), rcpt_to: to.clone() },
            raw: RawMail { size: raw.len() as u64, sha256: Some(sha256_hex(&raw)) },
            reading: Reading::Parsed(mail.into()),
            analysis: Default::default(),
            capabilities: Vec::new(),
        };
        Ok(Composed { mail: OutgoingMail { from, to, raw }, parsed })
    }

    /// Bcc is in the envelope alone.
    fn builder(self, id: MessageId, now: DateTime<Utc>) -> MessageBuilder<'a> {
        let mut builder = MessageBuilder::new()
            .message_id(draft_message_id(id))
            .date(now.timestamp())
            .from(self.from)
            .subject(self.subject)
            .header(LOOP_HEADER, Raw::new(self.loop_header));
        for (name, people) in [("To", self.to), ("Cc", self.cc), ("Reply-To", self.reply_to)] {
            if !people.is_empty() {
                let list = Address::new_list(people.into_iter().map(Address::from).collect());
                builder = builder.header(name, list);
            }
        }
        if let Some(parent) = self.in_reply_to {
            builder = builder.in_reply_to(parent);
        }
        if !self.references.is_empty() {
            builder = builder.references(self.references);
        }
        for (name, value) in self.other_headers {
            builder = match value.is_ascii() {
                true => builder.header(name.as_str(), Raw::new(value.as_str())),
                false => builder.header(name.as_str(), Text::new(value.as_str())),
            };
        }
        if let Some(value) = self.auto_submitted {
            // Exchange goes by its own header.
            builder = builder
                .header("Auto-Submitted", Raw::new(value))
                .header("X-Auto-Response-Suppress", Raw::new("All"));
        }
        builder.body(self.body)
    }
}
