//! All that points a mail to its thread: its references, its `Thread-Index` and its subject.

use chrono::{DateTime, Utc};
use threadpost_formats::event::Received;
use threadpost_formats::ids::{InboxId, ThreadId};

use super::conversation::ConversationKey;
use super::reference::ReferenceKeys;
use super::thread::Thread;
use super::topic::TopicKeys;
use crate::configuration::Inbox;
use crate::ports::{Key, Write};
use crate::store::Fetched;
use crate::support::Result;

#[derive(Debug, Clone, Default)]
pub(crate) struct ThreadingKeys {
    references: ReferenceKeys,
    conversation: Option<ConversationKey>,
    topics: TopicKeys,
    /// A thread that it is known to belong to.
    pub thread_id: Option<ThreadId>,
}

impl ThreadingKeys {
    pub fn citing(
        inbox_id: InboxId,
        own_ids: impl IntoIterator<Item = impl AsRef<str>>,
        in_reply_to: &[String],
        references: &[String],
    ) -> Self {
        let references = ReferenceKeys::new(inbox_id, own_ids, in_reply_to, references);
        Self { references, ..Self::default() }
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
        Self {
            conversation: ConversationKey::of_mail(inbox_id, mail),
            topics: TopicKeys::of_mail(inbox_id, inbox, received, now),
            ..Self::citing(inbox_id, own_ids, &mail.in_reply_to, &mail.references)
        }
    }

    /// Lets the recipient of a sent mail join its thread by subject.
    pub fn add_recipient(
        &mut self,
        inbox_id: InboxId,
        subject: &str,
        recipient: &str,
        now: DateTime<Utc>,
    ) {
        self.topics = TopicKeys::of_sent(inbox_id, subject, recipient, now);
    }

    /// The items that must be read to find the thread.
    pub fn table_keys(&self) -> impl Iterator<Item = Key> {
        let conversation = self.conversation.iter().map(|conversation| &conversation.key);
        self.references
            .table_keys()
            .iter()
            .chain(conversation)
            .chain(self.topics.table_keys())
            .cloned()
    }

    /// The threads that the references lead to, or else the `Thread-Index`.
    pub fn cited_threads(&self, found: &Fetched) -> Result<Vec<ThreadId>> {
        let mut threads = self.references.threads(found)?;
        threads.extend(self.thread_id);
        if let Some(conversation) = self.conversation.as_ref().filter(|_| threads.is_empty()) {
            threads.extend(conversation.thread(found)?);
        }
        threads.sort();
        threads.dedup();
        Ok(threads)
    }

    pub fn threads_on_topic(&self, found: &Fetched) -> Result<Vec<ThreadId>> {
        self.topics.threads(found)
    }

    /// The writes that point the references and the `Thread-Index` at `thread`.
    pub fn writes(&self, found: &Fetched, thread: &Thread) -> Result<Vec<Write>> {
        let mut writes = self.references.writes(found, thread)?;
        if let Some(conversation) = &self.conversation {
            writes.extend(conversation.write(found, thread.id)?);
        }
        Ok(writes)
    }

    /// The same for the subject.
    pub fn topic_links(&self, found: &Fetched, thread: &Thread) -> Result<Vec<Write>> {
        self.topics.writes(found, thread)
    }

    /// Backdates the subject links for a repeated trigger, so that its mail cannot overwrite the
    /// links of a later mail with the same subject.
    pub fn first_seen_at(&self, at: DateTime<Utc>) -> Self {
        Self { topics: self.topics.first_seen_at(at), ..self.clone() }
    }
}
