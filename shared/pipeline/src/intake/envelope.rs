//! A mail's envelope: what its transport tells, and else what its headers do.

use std::collections::HashSet;

use base64::prelude::*;
use threadpost_formats::event::Envelope;
use threadpost_mail::{Mail, decode_words};

use crate::matching::CanonicalAddress;
use crate::ports::Metadata;

/// These limits make an envelope always fit in a table item or a queue message.
const MAX_RECIPIENTS: usize = 1000;
pub(super) const MAX_ADDRESS_BYTES: usize = 320;

/// `None` is unknown. An empty `mail_from` is the null sender.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct KnownEnvelope {
    pub mail_from: Option<String>,
    pub rcpt_to: Option<Vec<String>>,
}

impl KnownEnvelope {
    /// S3 gives metadata that is not ASCII as encoded words.
    pub(crate) fn from_metadata(metadata: &Metadata) -> Self {
        let value = |name| metadata.get(name).map(|value| decode_words(value));
        let list = |text: String| {
            outside_quotes(&text).map(bare_address).filter(|one| !one.is_empty()).collect()
        };
        Self {
            mail_from: value("mail-from").as_deref().map(bare_address),
            rcpt_to: value("rcpt-to").map(list).filter(|all: &Vec<_>| !all.is_empty()),
        }
    }

    pub(crate) fn to_metadata(&self) -> Metadata {
        let ascii = |text: String| match text.is_ascii() && !text.contains("=?") {
            true => text,
            false => format!("=?UTF-8?B?{}?=", BASE64_STANDARD.encode(text)),
        };
        let sender = self
            .mail_from
            .as_ref()
            .map(|address| ("mail-from", format!("<{}>", bare_address(address))));
        let recipients = self.rcpt_to.as_ref().map(|all| ("rcpt-to", all.join(",")));
        sender
            .into_iter()
            .chain(recipients)
            .map(|(name, text)| (name.into(), ascii(text)))
            .collect()
    }

    pub(crate) fn completed_from(self, mail: Option<&Mail>) -> Envelope {
        let header = |name| mail.and_then(|mail| mail.header(name)).map(bare_address);
        let from = || Some(mail?.from.first()?.address.clone());
        let mail_from = self.mail_from.or_else(|| header("Return-Path")).or_else(from);
        let rcpt_to = self.rcpt_to.unwrap_or_else(|| {
            let people =
                mail.into_iter().flat_map(|mail| [&mail.to, &mail.cc, &mail.bcc]).flatten();
            let named: Vec<_> =
                people.map(|who| who.address.clone()).filter(|one| one.contains('@')).collect();
            if named.is_empty() { Vec::from_iter(header("Delivered-To")) } else { named }
        });
        let fits = |address: &String| address.len() <= MAX_ADDRESS_BYTES;
        let (mut seen, is_alone) = (HashSet::new(), rcpt_to.len() == 1);
        let is_new = |one: &String| is_alone || seen.insert(CanonicalAddress::new(one));
        let distinct = rcpt_to.into_iter().filter(fits).filter(is_new);
        Envelope {
            mail_from: mail_from.filter(fits).unwrap_or_default(),
            rcpt_to: distinct.take(MAX_RECIPIENTS).collect(),
        }
    }
}

/// The recipient in the `Received` header that SES put on top.
pub(super) fn recipient_seen_by_ses(mail: &Mail) -> Option<String> {
    let (route, _date) = mail.header("Received")?.rsplit_once(';')?;
    Some(bare_address(route.rsplit_once(" for ")?.1))
}

/// The address in `Name <address>`, or the text itself.
pub(crate) fn bare_address(text: &str) -> String {
    let bracketed = text.rsplit_once('<').and_then(|(_, rest)| rest.trim_end().strip_suffix('>'));
    bracketed.unwrap_or(text).trim().to_owned()
}

/// Splits a list at the commas and semicolons that are not quoted.
fn outside_quotes(list: &str) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    list.split(move |c| {
        quoted ^= c == '"';
        !quoted && matches!(c, ',' | ';')
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_envelope_survives_being_metadata() {
        let rcpt_to = ["zoë@example.com", "\"a,b\"@example.com"].map(String::from).to_vec();
        let known = KnownEnvelope { mail_from: Some(String::new()), rcpt_to: Some(rcpt_to) };
        assert!(known.to_metadata().values().all(|value| value.is_ascii()));
        assert_eq!(KnownEnvelope::from_metadata(&known.to_metadata()), known);
    }

    #[test]
    fn headers_fill_in_only_what_is_unknown() {
        let raw =
            b"Return-Path: <>\nFrom: ada@example.com\nTo: a@example.com\nCc: A@example.com\n\n.";
        let mail = threadpost_mail::parse(raw).unwrap();
        let guessed = KnownEnvelope::default().completed_from(Some(&mail));
        assert_eq!(
            guessed,
            Envelope { mail_from: "".into(), rcpt_to: vec!["a@example.com".into()] }
        );

        let known = KnownEnvelope { mail_from: None, rcpt_to: Some(vec!["b@example.com".into()]) };
        assert_eq!(known.completed_from(Some(&mail)).rcpt_to, ["b@example.com"]);
    }
}
