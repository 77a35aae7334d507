//! The normalized event, from which every wire format is rendered. It is stored as JSON.

use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_mail::{Attachment, Mail};

use crate::analysis::Analysis;
pub use crate::event_type::EventType;
use crate::ids::{EventId, InboxId, ThreadId};
use crate::sending::Sending;

/// An event holds no thread id, because it is stored before its thread is decided.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Event {
    pub id: EventId,
    pub inbox_id: InboxId,
    pub occurred_at: DateTime<Utc>,
    pub content: Content,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Content {
    Received(Box<Received>),
    Sending(Box<Sending>),
    Merged(Merged),
}

impl Event {
    pub fn event_type(&self) -> EventType {
        match &self.content {
            Content::Received(_) => EventType::Received,
            Content::Sending(sending) => sending.outcome.event_type(),
            Content::Merged(_) => EventType::ThreadMerged,
        }
    }

    pub fn received(&self) -> Option<&Received> {
        match &self.content {
            Content::Received(received) => Some(received),
            _ => None,
        }
    }

    /// The Message-ID header without brackets, or a stable stand-in where the mail has none.
    pub fn internet_message_id(&self) -> String {
        let original = self.received().and_then(|received| received.mail().message_id.clone());
        original.unwrap_or_else(|| format!("{}@threadpost.invalid", self.id.message()))
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Received {
    pub source: Source,
    pub envelope: Envelope,
    pub raw: RawMail,
    pub reading: Reading,
    #[serde(default)]
    pub analysis: Analysis,
    /// What the inbox's policy grants this sender.
    #[serde(default)]
    pub capabilities: Vec<String>,
}

impl Received {
    /// An unreadable mail reads as one with no headers and no body.
    pub fn mail(&self) -> &Mail {
        static EMPTY: std::sync::LazyLock<Mail> = std::sync::LazyLock::new(Mail::default);
        match &self.reading {
            Reading::Parsed(mail) => mail,
            Reading::Failed(_) => &EMPTY,
        }
    }

    pub fn failure(&self) -> Option<&Failure> {
        match &self.reading {
            Reading::Parsed(_) => None,
            Reading::Failed(failure) => Some(failure),
        }
    }

    /// The address in From, else the envelope's sender, which may be empty.
    pub fn sender(&self) -> &str {
        self.mail().from.first().map_or(&self.envelope.mail_from, |from| &from.address)
    }

    pub fn attachment(&self, part_index: usize) -> Option<&Attachment> {
        let all = &self.mail().attachments;
        all.get(all.binary_search_by_key(&part_index, |attachment| attachment.part_index).ok()?)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    Ses,
    Bucket,
    Cli,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Envelope {
    /// Empty for a bounce's null sender, and where it is unknown.
    pub mail_from: String,
    pub rcpt_to: Vec<String>,
}

/// Splits `user+tag@domain` into `user@domain` and its tag.
pub fn split_tag(address: &str) -> (String, Option<&str>) {
    let tagged = address
        .rsplit_once('@')
        .and_then(|(local, domain)| Some((local.split_once('+')?, domain)))
        .filter(|((user, _), _)| !user.is_empty() && !user.starts_with('"'));
    match tagged {
        Some(((user, tag), domain)) => (format!("{user}@{domain}"), Some(tag)),
        None => (address.to_owned(), None),
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct RawMail {
    pub size: u64,
    /// `None` where the bytes could not be read.
    pub sha256: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reading {
    Parsed(Box<Mail>),
    Failed(Failure),
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Failure {
    pub code: String,
    pub message: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Merged {
    pub source_thread_id: ThreadId,
    pub target_thread_id: ThreadId,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tag_runs_from_the_first_plus_to_the_domain() {
        assert_eq!(split_tag("ada+a+b@example.com"), ("ada@example.com".into(), Some("a+b")));
        for untagged in ["ada@example.com", "+15550100@example.com", "\"a+b\"@example.com", "a+b"] {
            assert_eq!(split_tag(untagged), (untagged.into(), None));
        }
    }
}
