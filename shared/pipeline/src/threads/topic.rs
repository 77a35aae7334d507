//! Threading by subject, which only someone who already takes part in the thread can do.

use std::collections::HashSet;

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};
use threadpost_formats::event::Received;
use threadpost_formats::ids::{InboxId, ThreadId};
use threadpost_mail::{Kind, Mail, auto_reply_topic, topic};

use super::thread::Thread;
use crate::configuration::Inbox;
use crate::matching::CanonicalAddress;
use crate::ports::{Expect, Key, Write};
use crate::store::{Fetched, Record, keys};
use crate::support::Result;

/// A subject leads only to a thread that was active this lately.
pub(crate) const TOPIC_WINDOW: TimeDelta = TimeDelta::days(7);
/// A topic outlasts the window, since others may keep its thread active after this participant
/// has gone quiet.
const TOPIC_LIFE: TimeDelta = TimeDelta::days(90);
const MAX_PARTICIPANTS: usize = 10;

/// Leads from a subject and a participant to the latest thread that had both.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct TopicLink {
    #[serde(skip)]
    key: Key,
    thread_id: ThreadId,
    wrote: bool,
    /// `None` in table format 1, which stored only `expires_at`.
    #[serde(default)]
    seen_at: Option<DateTime<Utc>>,
    expires_at: DateTime<Utc>,
}

impl TopicLink {
    fn seen_at(&self) -> DateTime<Utc> {
        self.seen_at.unwrap_or(self.expires_at - TOPIC_LIFE)
    }

    fn outranks(&self, new: &Self) -> bool {
        let age = new.seen_at() - self.seen_at();
        // Otherwise a flood of mail with one sender and subject would conflict on this item, and
        // each reply would pay to rewrite it.
        let is_repeat =
            (self.thread_id, self.wrote) == (new.thread_id, new.wrote) && age < TimeDelta::days(1);
        // A link from a mail that the person wrote outranks a link from a mail sent to them.
        // Otherwise a stranger could put them in Cc, and draw their next mail to another thread.
        let is_writers = self.wrote && !new.wrote && age < TOPIC_WINDOW;
        age < TimeDelta::zero() || is_repeat || is_writers
    }
}

impl Record for TopicLink {
    fn key(&self) -> Key {
        self.key.clone()
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        Some(self.expires_at)
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct TopicKeys {
    /// The subject paired with each participant, and whether that one wrote the mail.
    participants: Vec<(Key, bool)>,
    /// The links through which the mail may join a thread.
    joining: Vec<Key>,
    /// Fixed before the first try at accepting, so that it shows which of two racing mails came
    /// later.
    seen_at: DateTime<Utc>,
}

impl TopicKeys {
    pub fn of_mail(
        inbox_id: InboxId,
        inbox: Option<&Inbox>,
        received: &Received,
        now: DateTime<Utc>,
    ) -> Self {
        let (subjects, is_reply) = subjects(received.mail());
        let Some(subject) = subjects.first() else { return Self::default() };
        let key =
            |subject: &str, who: &CanonicalAddress| keys::topic(inbox_id, subject, who.as_str());
        let Participants { people, inbox_wrote } = Participants::of(inbox, received);
        // A reply joins a thread through its author. The inbox takes part in all its threads, so a
        // reply that the inbox wrote joins through its recipients instead.
        let joiners = people.iter().filter(|(_, wrote)| is_reply && (*wrote || inbox_wrote));
        Self {
            participants: people.iter().map(|(who, wrote)| (key(subject, who), *wrote)).collect(),
            joining: joiners
                .flat_map(|(who, _)| subjects.iter().map(|subject| key(subject, who)))
                .collect(),
            seen_at: now,
        }
    }

    /// For a mail that was sent, so that an out-of-office which cites nothing still finds it.
    pub fn of_sent(inbox_id: InboxId, subject: &str, recipient: &str, now: DateTime<Utc>) -> Self {
        let (subject, recipient) = (topic(subject).text, CanonicalAddress::new(recipient));
        let key =
            (!subject.is_empty()).then(|| keys::topic(inbox_id, &subject, recipient.as_str()));
        let participants = key.map(|key| (key, false)).into_iter().collect();
        Self { participants, joining: Vec::new(), seen_at: now }
    }

    pub fn first_seen_at(&self, seen_at: DateTime<Utc>) -> Self {
        Self { seen_at, ..self.clone() }
    }

    pub fn table_keys(&self) -> impl Iterator<Item = &Key> {
        let written = self.participants.iter().map(|(key, _)| key);
        written
            .clone()
            .chain(self.joining.iter().filter(move |key| written.clone().all(|one| one != *key)))
    }

    pub fn threads(&self, found: &Fetched) -> Result<Vec<ThreadId>> {
        let mut threads = Vec::new();
        for key in &self.joining {
            threads.extend(found.get::<TopicLink>(key)?.map(|link| link.thread_id));
        }
        Ok(threads)
    }

    pub fn writes(&self, found: &Fetched, thread: &Thread) -> Result<Vec<Write>> {
        let expires_at = thread.expires_at.unwrap_or(self.seen_at + TOPIC_LIFE);
        let mut writes = Vec::new();
        for (key, wrote) in self.participants.iter().cloned() {
            let read = found.get::<TopicLink>(&key)?;
            let seen_at = Some(self.seen_at);
            let link = TopicLink { key, thread_id: thread.id, wrote, seen_at, expires_at };
            if !read.is_some_and(|read| read.outranks(&link)) {
                writes.push(link.put(Expect::Anything));
            }
        }
        Ok(writes)
    }
}

/// What the mail may be about, the likeliest first, and whether it answers another.
fn subjects(mail: &Mail) -> (Vec<String>, bool) {
    let subject = mail.subject.as_deref().unwrap_or_default();
    let known = auto_reply_topic(subject);
    let is_auto_reply = mail.kind == Kind::AutoReply;
    // People choose their own prefix for an out-of-office, as in `Back on Monday: Invoice`.
    let after_prefix = subject.split_once([':', '：']).filter(|_| is_auto_reply && known.is_none());
    let whole = known.unwrap_or_else(|| topic(subject));
    let mut subjects = vec![whole.text];
    subjects.extend(after_prefix.map(|(_, rest)| topic(rest).text));
    subjects.retain(|subject| !subject.is_empty());
    subjects.dedup();
    (subjects, whole.is_reply || is_auto_reply)
}

struct Participants {
    /// From, To and Cc without the inbox's own addresses, each with whether it wrote the mail.
    people: Vec<(CanonicalAddress, bool)>,
    inbox_wrote: bool,
}

impl Participants {
    fn of(inbox: Option<&Inbox>, received: &Received) -> Self {
        let reached = received.envelope.rcpt_to.iter();
        let own: HashSet<_> = reached.map(|one| CanonicalAddress::new(one).without_tag()).collect();
        let mail = received.mail();
        let writers = mail.from.iter().map(|who| (who, true));
        let mut all = Self { people: Vec::new(), inbox_wrote: false };
        for (who, wrote) in writers.chain(mail.to.iter().chain(&mail.cc).map(|who| (who, false))) {
            let address = CanonicalAddress::new(&who.address);
            if own.contains(&address.without_tag()) || inbox.is_some_and(|it| it.accepts(&address))
            {
                all.inbox_wrote |= wrote;
            } else if all.people.iter().all(|(known, _)| *known != address) {
                all.people.push((address, wrote));
            }
            if all.people.len() == MAX_PARTICIPANTS {
                break;
            }
        }
        all
    }
}
