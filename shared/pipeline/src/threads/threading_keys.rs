//! What in a mail points to its thread, and the items that lead from there to a thread.

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};
use threadpost_formats::event::{Received, split_tag};
use threadpost_formats::ids::{InboxId, ThreadId};
use threadpost_mail::topic;

use super::thread::Thread;
use crate::Result;
use crate::configuration::Inbox;
use crate::ports::{Expect, Key, Write};
use crate::store::{Fetched, Record, keys};

const LAST_REFERENCES: usize = 30;
const MAX_PARENTS: usize = 5;
const MAX_PARTICIPANTS: usize = 10;
/// What faulty programs write where they have no Message-ID. Following it would join strangers'
/// mail.
const NO_ID: [&str; 4] = ["null", "undefined", "none", "nil"];
/// A topic outlasts the 7-day window, since others may keep its thread active after this
/// participant has gone quiet.
const TOPIC_LIFE: TimeDelta = TimeDelta::days(90);

#[derive(Debug, Clone, Default)]
pub(crate) struct ThreadingKeys {
    /// The mail's own Message-ID, and those that it cites.
    references: Vec<Key>,
    /// Its subject paired with each participant, and whether that one wrote it.
    topics: Vec<(Key, bool)>,
    is_reply: bool,
    /// Fixed before the first try at accepting, so that it shows which of two racing mails came
    /// later.
    topics_expire_at: DateTime<Utc>,
    /// A thread that it is known to belong to.
    pub thread_id: Option<ThreadId>,
}

/// Leads from a Message-ID to a thread. A mail that cites an unknown id creates it too, which is
/// how a parent that comes late finds the thread of its reply.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Reference {
    /// The key is not stored in the data, so a reference that was read cannot be written back as it
    /// is.
    #[serde(skip)]
    key: Key,
    thread_id: ThreadId,
    /// Its thread's, when it was last written.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    expires_at: Option<DateTime<Utc>>,
}

/// Leads from a subject and a participant to the latest thread that had both.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Topic {
    #[serde(skip)]
    key: Key,
    thread_id: ThreadId,
    wrote: bool,
    expires_at: DateTime<Utc>,
}

impl Topic {
    /// Whether writing `new` over this topic can be skipped. Otherwise a flood of mail with one
    /// sender and subject would conflict on this item, and each reply would pay to rewrite it.
    fn makes_redundant(&self, new: &Self) -> bool {
        let is_same = (self.thread_id, self.wrote) == (new.thread_id, new.wrote);
        let is_later = self.expires_at > new.expires_at;
        is_later || is_same && new.expires_at - self.expires_at < TimeDelta::days(1)
    }
}

impl Record for Reference {
    fn key(&self) -> Key {
        self.key.clone()
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        self.expires_at
    }
}

impl Record for Topic {
    fn key(&self) -> Key {
        self.key.clone()
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        Some(self.expires_at)
    }
}

/// SES writes one id under several domains, by region.
fn reference_key(inbox_id: InboxId, message_id: &str) -> Key {
    let (local, domain) = message_id.rsplit_once('@').unwrap_or((message_id, ""));
    let domain = domain.to_ascii_lowercase();
    let domain = if domain.ends_with(".amazonses.com") { "amazonses.com" } else { &domain };
    keys::reference(inbox_id, local, domain)
}

impl ThreadingKeys {
    pub fn citing(
        inbox_id: InboxId,
        own_ids: impl IntoIterator<Item = impl AsRef<str>>,
        in_reply_to: &[String],
        references: &[String],
    ) -> Self {
        let last = &references[references.len().saturating_sub(LAST_REFERENCES)..];
        let cited = in_reply_to.iter().take(MAX_PARENTS).chain(references.first()).chain(last);
        let key = |id: &str| {
            (!NO_ID.iter().any(|it| it.eq_ignore_ascii_case(id)))
                .then(|| reference_key(inbox_id, id))
        };
        let own = own_ids.into_iter().filter_map(|id| key(id.as_ref()));
        let mut keys: Vec<_> = own.chain(cited.filter_map(|id| key(id))).collect();
        keys.sort();
        keys.dedup();
        Self { references: keys, ..Self::default() }
    }

    pub fn of_mail(
        inbox_id: InboxId,
        inbox: Option<&Inbox>,
        received: &Received,
        now: DateTime<Utc>,
    ) -> Self {
        let mail = received.mail();
        let bounced = mail.report.as_ref().and_then(|report| report.original_message_id.as_ref());
        let own_ids = mail.message_id.iter().chain(bounced);
        let mut threading_keys =
            Self::citing(inbox_id, own_ids, &mail.in_reply_to, &mail.references);

        let topic = topic(mail.subject.as_deref().unwrap_or_default());
        if !topic.text.is_empty() {
            (threading_keys.is_reply, threading_keys.topics_expire_at) =
                (topic.is_reply, now + TOPIC_LIFE);
            for (address, wrote) in participants(inbox, received) {
                threading_keys.topics.push((keys::topic(inbox_id, &topic.text, &address), wrote));
            }
        }
        threading_keys
    }

    /// The items that must be read to find the thread.
    pub fn table_keys(&self) -> impl Iterator<Item = Key> {
        self.references.iter().chain(self.topics.iter().map(|(key, _)| key)).cloned()
    }

    pub(crate) fn cited_threads(&self, found: &Fetched) -> Result<Vec<ThreadId>> {
        let mut threads = Vec::from_iter(self.thread_id);
        for key in &self.references {
            threads.extend(found.get::<Reference>(key)?.map(|reference| reference.thread_id));
        }
        threads.sort();
        threads.dedup();
        Ok(threads)
    }

    /// The shared participant must have written one of the two mails. Two strangers who write
    /// to the same forwarding address or list share that address, and nothing else.
    pub(crate) fn threads_on_topic(&self, found: &Fetched) -> Result<Vec<ThreadId>> {
        let mut threads = Vec::new();
        for (key, wrote) in self.topics.iter().filter(|_| self.is_reply) {
            let topic = found.get::<Topic>(key)?.filter(|topic| *wrote || topic.wrote);
            threads.extend(topic.map(|topic| topic.thread_id));
        }
        Ok(threads)
    }

    /// The writes that point these keys at `thread`. Two mails that race to claim one Message-ID
    /// cannot both commit.
    pub(crate) fn writes(&self, found: &Fetched, thread: &Thread) -> Result<Vec<Write>> {
        let (thread_id, expires_at) = (thread.id, thread.expires_at);
        let mut writes = Vec::new();
        for key in &self.references {
            let read = found.get::<Reference>(key)?;
            // A reference to an absorbed thread is repointed, to spare later mail a further read.
            if read
                .as_ref()
                .is_none_or(|read| (read.thread_id, read.expires_at) != (thread_id, expires_at))
            {
                writes.push(
                    Reference { key: key.clone(), thread_id, expires_at }.replace(read.as_ref()),
                );
            }
        }
        for (key, wrote) in self.topics.iter().cloned() {
            let read = found.get::<Topic>(&key)?;
            let topic = Topic { key, thread_id, wrote, expires_at: self.topics_expire_at };
            if !read.is_some_and(|read| read.makes_redundant(&topic)) {
                writes.push(topic.put(Expect::Anything));
            }
        }
        Ok(writes)
    }
}

/// From, To and Cc without the inbox's own addresses, each with whether it wrote the mail.
fn participants(inbox: Option<&Inbox>, received: &Received) -> Vec<(String, bool)> {
    let plain = |address: &str| split_tag(&address.to_lowercase()).0;
    let own: std::collections::HashSet<_> =
        received.envelope.rcpt_to.iter().map(|address| plain(address)).collect();
    let mail = received.mail();
    let writers = mail.from.iter().map(|who| (who, true));
    let mut participants: Vec<(String, bool)> = Vec::new();
    for (who, wrote) in writers.chain(mail.to.iter().chain(&mail.cc).map(|who| (who, false))) {
        let address = who.address.to_lowercase();
        let is_inbox =
            own.contains(&plain(&address)) || inbox.is_some_and(|it| it.accepts(&address));
        if !is_inbox && participants.iter().all(|(known, _)| *known != address) {
            participants.push((address, wrote));
        }
        if participants.len() == MAX_PARTICIPANTS {
            break;
        }
    }
    participants
}
