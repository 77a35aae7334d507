//! Threading by Message-ID.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{InboxId, ThreadId};

use super::thread::Thread;
use crate::ports::{Key, Write};
use crate::store::{Fetched, Record, keys};
use crate::support::Result;

const LAST_REFERENCES: usize = 30;
const MAX_PARENTS: usize = 5;
/// What faulty programs write where they have no Message-ID. Following it would join strangers'
/// mail.
const NO_ID: [&str; 4] = ["null", "undefined", "none", "nil"];

/// Leads from a Message-ID to a thread. A mail that cites an unknown id creates it too, which is
/// how a parent that comes late finds the thread of its reply.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Reference {
    /// The key is not stored in the data, so a reference that was read cannot be written back as it
    /// is.
    #[serde(skip)]
    key: Key,
    thread_id: ThreadId,
    /// The thread's expiry at the time when this reference was last written.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    expires_at: Option<DateTime<Utc>>,
}

impl Record for Reference {
    fn key(&self) -> Key {
        self.key.clone()
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        self.expires_at
    }
}

/// A mail's own Message-ID, and those that it cites.
#[derive(Debug, Clone, Default)]
pub(super) struct ReferenceKeys(Vec<Key>);

impl ReferenceKeys {
    pub fn new(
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
        Self(keys)
    }

    pub fn table_keys(&self) -> &[Key] {
        &self.0
    }

    pub fn threads(&self, found: &Fetched) -> Result<Vec<ThreadId>> {
        let mut threads = Vec::new();
        for key in &self.0 {
            threads.extend(found.get::<Reference>(key)?.map(|reference| reference.thread_id));
        }
        Ok(threads)
    }

    /// Two mails that race to claim one Message-ID cannot both commit.
    pub fn writes(&self, found: &Fetched, thread: &Thread) -> Result<Vec<Write>> {
        let (thread_id, expires_at) = (thread.id, thread.expires_at);
        let mut writes = Vec::new();
        for key in &self.0 {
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
        Ok(writes)
    }
}

/// SES writes one id under several domains, by region.
fn reference_key(inbox_id: InboxId, message_id: &str) -> Key {
    let (local, domain) = message_id.rsplit_once('@').unwrap_or((message_id, ""));
    let domain = domain.to_ascii_lowercase();
    let domain = if domain.ends_with(".amazonses.com") { "amazonses.com" } else { &domain };
    keys::reference(inbox_id, local, domain)
}
