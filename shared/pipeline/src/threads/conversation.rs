//! Threading by Outlook's `Thread-Index`, for mail whose references lead nowhere.

use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{InboxId, ThreadId};
use threadpost_mail::{Mail, thread_index};

use crate::ports::{Key, Write};
use crate::store::{Fetched, Record, keys};
use crate::support::Result;

/// Leads from the root of a `Thread-Index` to a thread.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Conversation {
    #[serde(skip)]
    key: Key,
    thread_id: ThreadId,
    /// Whether the mail that began the conversation has come.
    has_first_mail: bool,
}

impl Record for Conversation {
    fn key(&self) -> Key {
        self.key.clone()
    }
}

#[derive(Debug, Clone)]
pub(super) struct ConversationKey {
    pub key: Key,
    is_reply: bool,
}

impl ConversationKey {
    pub fn of_mail(inbox_id: InboxId, mail: &Mail) -> Option<Self> {
        let index = thread_index(mail)?;
        Some(Self { key: keys::conversation(inbox_id, &index.root), is_reply: index.is_reply })
    }

    /// A conversation's first mail joins a thread only if replies that arrived before it started
    /// that thread. Unrelated mails made from one template share a `Thread-Index`, and must not be
    /// joined.
    pub fn thread(&self, found: &Fetched) -> Result<Option<ThreadId>> {
        let read = found.get::<Conversation>(&self.key)?;
        Ok(read.filter(|read| self.is_reply || !read.has_first_mail).map(|read| read.thread_id))
    }

    pub fn write(&self, found: &Fetched, thread_id: ThreadId) -> Result<Option<Write>> {
        let read = found.get::<Conversation>(&self.key)?;
        let new = Conversation { key: self.key.clone(), thread_id, has_first_mail: !self.is_reply };
        Ok((read.is_none() || !self.is_reply).then(|| new.replace(read.as_ref())))
    }
}
