//! Which entries of the audit log a search wants.

use chrono::{DateTime, SubsecRound, Utc};
use schemars::JsonSchema;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize};
use threadpost_formats::ids::{MessageId, ThreadId};

use crate::events::AuditOutcome;
use crate::matching::CanonicalAddress;
use crate::support::{Error, Result, clipped, parse_time};
use crate::threads::{AuditEntry, Direction, Summary};

const SHORTEST_ID_PART: usize = 8;
/// Each word is compared with every entry that a search reads.
const MAX_WORDS: usize = 32;

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct AuditFilter {
    pub id: Option<MessageId>,
    /// The Message-ID header.
    pub message_id: Option<String>,
    pub thread_id: Option<ThreadId>,
    pub outcome: Option<AuditOutcome>,
    pub sender: Option<String>,
    /// The sender's whole address.
    pub from: Option<String>,
    /// The whole address of one of the envelope's recipients.
    pub to: Option<String>,
    /// A part of the subject, in any letter case.
    pub subject: Option<String>,
    /// Words in any order, each a part of a name, an address, the subject, a file's name or an id.
    pub q: Option<String>,
    /// Mail that arrived at this time or later, like 2026-09-01T08:00:00Z.
    #[serde(default, deserialize_with = "AuditFilter::read_time")]
    #[schemars(with = "Option<String>")]
    pub since: Option<DateTime<Utc>>,
    /// By default, `inbound`.
    pub direction: Option<DirectionFilter>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum DirectionFilter {
    Inbound,
    Outbound,
    All,
}

impl DirectionFilter {
    pub(crate) fn admits(self, entry: &AuditEntry) -> bool {
        self == Self::All || (self == Self::Inbound) == (entry.direction == Direction::Inbound)
    }
}

impl AuditFilter {
    pub(crate) fn read_time<'de, D: Deserializer<'de>>(
        reader: D,
    ) -> Result<Option<DateTime<Utc>>, D::Error> {
        let text = String::deserialize(reader)?;
        let why = "`since` must be like 2026-09-01 or 2026-09-01T08:00:00Z";
        parse_time(&text).map(Some).ok_or_else(|| D::Error::custom(why))
    }

    pub(crate) fn check(&self) -> Result<()> {
        for (name, address) in [("to", &self.to), ("from", &self.from)] {
            if address.as_ref().is_some_and(|address| !address.contains('@')) {
                let why = format!("`{name}` must be a whole address; `q` finds a part of one");
                return Err(Error::invalid(why));
            }
        }
        match self.words().count() <= MAX_WORDS {
            true => Ok(()),
            false => Err(Error::invalid(format!("`q` takes at most {MAX_WORDS} words"))),
        }
    }

    /// S3 gives a mail's time only to the second, so the search goes back to the whole second.
    pub(crate) fn earliest(&self) -> Option<DateTime<Utc>> {
        self.since.map(|since| since.trunc_subsecs(0))
    }

    pub(super) fn header(&self) -> Option<&str> {
        self.message_id.as_deref().map(|id| id.trim().trim_matches(['<', '>']))
    }

    fn words(&self) -> impl Iterator<Item = &str> {
        self.q.iter().flat_map(|text| text.split_whitespace())
    }

    /// Whether the entry matches the filter. The caller checks `direction` and `thread_id`.
    pub(crate) fn admits(&self, entry: &AuditEntry) -> bool {
        let Summary { from, subject, message_id, .. } = &entry.summary;
        let is_sender = |typed: &String| from.as_ref().is_some_and(|it| is(it, typed));
        let has_arrived_since = |since: DateTime<Utc>| {
            entry.received_at >= since.trunc_subsecs(3)
                || entry.received_at == since.trunc_subsecs(0)
        };
        self.header().is_none_or(|id| *message_id == Some(clipped(id, Summary::MAX_CHARS)))
            && self.id.is_none_or(|id| id == entry.id)
            && self.outcome.is_none_or(|outcome| outcome == entry.outcome)
            && self.since.is_none_or(has_arrived_since)
            && self.sender.iter().chain(&self.from).all(is_sender)
            && self.to.as_ref().is_none_or(|to| entry.recipients().any(|one| is(one, to)))
            && self
                .subject
                .as_ref()
                .is_none_or(|part| holds(subject.as_deref().unwrap_or(""), part))
            && self.words().all(|word| mentions(entry, word))
    }
}

/// The `+` of a tag arrives as a space unless the caller encoded it.
fn is(address: &str, typed: &str) -> bool {
    let address = CanonicalAddress::new(address);
    address.is(typed) || address.is(&typed.trim().replace(' ', "+"))
}

fn holds(text: &str, part: &str) -> bool {
    text.to_lowercase().contains(&part.to_lowercase())
}

fn mentions(entry: &AuditEntry, word: &str) -> bool {
    let Summary { message_id, from, subject, .. } = &entry.summary;
    let word = word.trim_start_matches('<').trim_end_matches('>');
    // `user1@` must not find `newuser1@`.
    let local = word.split_once('@').map(|(local, _)| format!("{}@", local.to_lowercase()));
    let local = local.filter(|local| local != "@" && !local.contains('*'));
    let starts_rightly = |text: &str| {
        let is_outside = |char: char| char.is_whitespace() || "<>()[],;:\"".contains(char);
        let text = text.to_lowercase();
        local.as_ref().is_none_or(|local| text.split(is_outside).any(|it| it.starts_with(local)))
    };
    let others = from.iter().chain(&entry.also_to).map(String::as_str);
    let mut addresses = entry.recipients().chain(others).map(CanonicalAddress::new);
    // An event's id contains its message's id, so a search for either matches. Short words are not
    // compared with ids, since they would match by chance.
    let ids = [Some(entry.id.event().to_string()), entry.thread_id.map(String::from)];
    let ids = ids.iter().chain([message_id]).flatten().filter(|_| word.len() >= SHORTEST_ID_PART);
    let mut texts = subject.iter().chain(&entry.names).chain(&entry.file_names).chain(ids);
    addresses.any(|address| address.contains(word) && starts_rightly(address.as_str()))
        || texts.any(|text| holds(text, word) && starts_rightly(text))
}
