//! An endpoint's `match`: which mail it wants.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::event::Received;
use threadpost_mail::{Address, Kind, Mail};

use super::any_of::AnyOf;
use super::negate::Negate;
use crate::matching::{AddressField, CanonicalAddress, compile_regex, glob_matches};
use crate::support::{Error, Result};

const MAX_JSON_BYTES: usize = 32 * 1024;
/// Each level of a rule takes two levels in the table's item, which may nest 32 deep.
const MAX_DEPTH: usize = 10;

/// Fields are ANDed and a list's entries ORed. An empty field or rule matches all mail.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Rule {
    #[serde(skip_serializing_if = "AnyOf::is_empty")]
    subject_contains: AnyOf<String>,
    #[serde(skip_serializing_if = "AnyOf::is_empty")]
    subject_regex: AnyOf<String>,
    #[serde(skip_serializing_if = "AnyOf::is_empty")]
    to_contains: AnyOf<String>,
    #[serde(skip_serializing_if = "AnyOf::is_empty")]
    to_emails: AnyOf<String>,
    #[serde(skip_serializing_if = "AnyOf::is_empty")]
    from_contains: AnyOf<String>,
    #[serde(skip_serializing_if = "AnyOf::is_empty")]
    from_emails: AnyOf<String>,
    #[serde(skip_serializing_if = "AnyOf::is_empty")]
    from_domains: AnyOf<String>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    headers_equals: BTreeMap<String, AnyOf<String>>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    headers_contains: BTreeMap<String, AnyOf<String>>,
    #[serde(skip_serializing_if = "AnyOf::is_empty")]
    attachments_mime: AnyOf<String>,
    /// Envelope recipients, as patterns like an inbox's.
    #[serde(skip_serializing_if = "AnyOf::is_empty")]
    rcpt_to: AnyOf<String>,
    #[serde(skip_serializing_if = "AnyOf::is_empty")]
    kind: AnyOf<Kind>,
    #[serde(skip_serializing_if = "Option::is_none")]
    authenticated: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    spam: Option<bool>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    all: Vec<Rule>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    any: Vec<Rule>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    none: Vec<Rule>,
    #[serde(skip_serializing_if = "Option::is_none")]
    negate: Option<Negate<Rule>>,
}

impl Rule {
    pub(crate) fn validate(&self) -> Result<()> {
        if serde_json::to_vec(self).map_err(Error::invalid)?.len() > MAX_JSON_BYTES {
            return Err(Error::invalid(format!("`match` is over {MAX_JSON_BYTES} bytes")));
        }
        self.validate_at("match", 1)
    }

    fn validate_at(&self, path: &str, depth: usize) -> Result<()> {
        if depth > MAX_DEPTH {
            return Err(Error::invalid(format!("`{path}` is nested over {MAX_DEPTH} deep")));
        }
        for (index, regex) in self.subject_regex.iter().enumerate() {
            compile_regex(regex, true, &format!("{path}.subject_regex[{index}]"))?;
        }
        for (name, entries, field) in [
            ("to_contains", &self.to_contains, AddressField::Part),
            ("to_emails", &self.to_emails, AddressField::Address),
            ("from_contains", &self.from_contains, AddressField::Part),
            ("from_emails", &self.from_emails, AddressField::Address),
            ("from_domains", &self.from_domains, AddressField::Domain),
            ("rcpt_to", &self.rcpt_to, AddressField::Address),
        ] {
            for (index, typed) in entries.iter().enumerate() {
                field.check(typed, &format!("{path}.{name}[{index}]"))?;
            }
        }
        for (name, rules) in [("all", &self.all), ("any", &self.any), ("none", &self.none)] {
            for (index, rule) in rules.iter().enumerate() {
                rule.validate_at(&format!("{path}.{name}[{index}]"), depth + 1)?;
            }
        }
        match &self.negate {
            Some(Negate::Rule(rule)) => rule.validate_at(&format!("{path}.negate"), depth + 1),
            _ => Ok(()),
        }
    }

    pub(crate) fn matches(&self, received: &Received) -> bool {
        let holds = |rule: &Rule| rule.matches(received);
        let matches = self.matches_mail(received.mail())
            && self.matches_origin(received)
            && self.all.iter().all(holds)
            && any_of(&self.any, holds)
            && !self.none.iter().any(holds);
        match &self.negate {
            Some(Negate::Rule(rule)) => matches && !holds(rule),
            Some(Negate::Whole(negated)) => matches != *negated,
            None => matches,
        }
    }

    fn matches_mail(&self, mail: &Mail) -> bool {
        let subject = mail.subject.as_deref().unwrap_or_default();
        let in_subject = |regex: &String| {
            compile_regex(regex, true, "match").is_ok_and(|regex| regex.is_match(subject))
        };
        let types = || mail.attachments.iter().map(|attachment| attachment.content_type.as_str());
        let equals = |(name, wanted): (&String, &AnyOf<String>)| {
            any_of(wanted, |want| header_values(mail, name).any(|value| value == want))
        };
        let has = |(name, wanted): (&String, &AnyOf<String>)| {
            any_pair(wanted, header_values(mail, name), contains)
        };
        any_pair(&self.subject_contains, [subject], contains)
            && any_of(&self.subject_regex, in_subject)
            && any_address(&self.to_contains, addresses(&mail.to), CanonicalAddress::contains)
            && any_address(&self.to_emails, addresses(&mail.to), CanonicalAddress::fits)
            && any_address(&self.from_contains, addresses(&mail.from), CanonicalAddress::contains)
            && any_address(&self.from_emails, addresses(&mail.from), CanonicalAddress::fits)
            && any_address(&self.from_domains, addresses(&mail.from), CanonicalAddress::is_in)
            && any_pair(&self.attachments_mime, types(), |its, glob| glob_matches(glob, its))
            && self.headers_equals.iter().all(equals)
            && self.headers_contains.iter().all(has)
            && any_of(&self.kind, |kind| *kind == mail.kind)
    }

    /// Mail that nobody screened counts as not spam.
    fn matches_origin(&self, received: &Received) -> bool {
        let (analysis, recipients) = (&received.analysis, &received.envelope.rcpt_to);
        any_address(&self.rcpt_to, recipients.iter().map(String::as_str), CanonicalAddress::reaches)
            && self.authenticated.is_none_or(|want| want == analysis.authentication.authenticated)
            && self.spam.is_none_or(|want| want == analysis.screening.spam.unwrap_or(false))
    }
}

fn any_of<T>(wanted: &[T], test: impl FnMut(&T) -> bool) -> bool {
    wanted.is_empty() || wanted.iter().any(test)
}

/// Whether any value passes `test` with any wanted text, both in lower case.
fn any_pair<'a>(
    wanted: &[String],
    values: impl IntoIterator<Item = &'a str>,
    test: impl Fn(&str, &str) -> bool,
) -> bool {
    let wanted: Vec<_> = wanted.iter().map(|want| want.to_lowercase()).collect();
    let passes = |value: String| wanted.iter().any(|want| test(&value, want));
    wanted.is_empty() || values.into_iter().map(str::to_lowercase).any(passes)
}

fn any_address<'a>(
    wanted: &[String],
    addresses: impl Iterator<Item = &'a str>,
    test: fn(&CanonicalAddress, &str) -> bool,
) -> bool {
    let passes = |address| wanted.iter().any(|want| test(&address, want));
    wanted.is_empty() || addresses.map(CanonicalAddress::new).any(passes)
}

fn contains(value: &str, part: &str) -> bool {
    value.contains(part)
}

fn addresses(people: &[Address]) -> impl Iterator<Item = &str> {
    people.iter().map(|who| who.address.as_str())
}

fn header_values<'a>(mail: &'a Mail, name: &'a str) -> impl Iterator<Item = &'a str> {
    let named = mail.headers.iter().filter(move |header| header.name.eq_ignore_ascii_case(name));
    named.map(|header| header.value.as_str())
}
