//! Claiming a mail before it goes to SES, so that a key sends once and each mail is counted.

use std::collections::BTreeSet;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use derive_more::Constructor;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{InboxId, MessageId};

use super::counter::{Counted, SendCounter};
use super::record::SendRecord;
use crate::ports::{Clock, Key, Revision};
use crate::store::{Fetched, Record, Store, Stored, keys};
use crate::support::{Error, Result};
use crate::threads::Entry;

/// Maps a sender and an idempotency key to the mail that was sent with them. The mail's id alone is
/// not enough: it derives from the inbox, and a repeated request can belong to another inbox after
/// a change of addresses.
#[derive(Clone, Serialize, Deserialize)]
struct UsedKey {
    #[serde(skip)]
    key: Key,
    id: MessageId,
    inbox_id: InboxId,
    expires_at: DateTime<Utc>,
}

impl Record for UsedKey {
    fn key(&self) -> Key {
        self.key.clone()
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        Some(self.expires_at)
    }
}

/// Where a new mail's [`UsedKey`] goes, and its revision when the mail's id was chosen.
pub(super) struct KeyUse {
    key: Key,
    revision: Option<Revision>,
}

/// What one claim writes.
pub(super) struct Claim<'a> {
    pub record: &'a SendRecord,
    pub counted: &'a BTreeSet<Counted>,
    pub key_use: Option<&'a KeyUse>,
}

#[derive(Constructor)]
pub(crate) struct Claims {
    store: Arc<Store>,
    clock: Arc<dyn Clock>,
}

impl Claims {
    /// The mail that an earlier request with this key sent or may have sent, with its inbox.
    /// `candidates` are the ids that the key gives in the inboxes that the request could belong to.
    pub(super) async fn earlier_use(
        &self,
        key: Key,
        candidates: Vec<(MessageId, InboxId)>,
    ) -> Result<(KeyUse, Option<(MessageId, InboxId)>)> {
        let used = self.store.load::<UsedKey>(key.clone()).await?;
        let all = used.iter().map(|used| (used.id, used.inbox_id)).chain(candidates);
        let all: Vec<_> = all.collect();
        let keys = all.iter().flat_map(|(id, _)| [keys::send_record(*id), keys::entry(id.event())]);
        let found = self.store.fetch(keys.collect::<Vec<_>>()).await?;
        let key_use = KeyUse { key, revision: used.map(|used| used.revision) };
        for (id, inbox_id) in all {
            if unreleased(&found, id)?.is_some() || self.was_sent_before(&found, id)? {
                return Ok((key_use, Some((id, inbox_id))));
            }
        }
        Ok((key_use, None))
    }

    /// The record of an earlier request that sent this mail, or may have.
    pub(super) async fn find(&self, id: MessageId) -> Result<Option<SendRecord>> {
        let found = self.store.fetch([keys::send_record(id), keys::entry(id.event())]).await?;
        if is_erased(&found, id)? {
            return Err(erased_key());
        }
        unreleased(&found, id)
    }

    pub(super) async fn claim(&self, claim: &Claim<'_>) -> Result<Stored<SendRecord>> {
        let (claimed, is_first_try) =
            self.store.retry_on_conflict(|| self.try_to_claim(claim)).await?;
        // Check for a concurrent erase, which deletes the send records, marks the entries, and then
        // searches for new records. Either that search finds this claim, or this read finds the
        // mark.
        let (id, answers) = (claimed.id, claimed.answers.map(|parent| parent.message()));
        let entries = [Some(id), answers].into_iter().flatten().map(|id| keys::entry(id.event()));
        let found = match self.store.fetch(Vec::from_iter(entries)).await {
            Ok(found) => found,
            Err(error) => return self.release(&claimed, claim.counted).await.and(Err(error)),
        };
        let refusal = match answers {
            _ if self.was_sent_before(&found, id)? => erased_key(),
            Some(parent) if is_erased(&found, parent)? => Error::Gone(format!("the mail {parent}")),
            _ => return Ok(claimed),
        };
        // Keep the record if there was an earlier try. That try may have stored a copy of the mail,
        // which the erase can find only through the record.
        if is_first_try {
            self.store.delete(claimed.key()).await?;
        }
        Err(refusal)
    }

    /// Whether the mail's entry shows that it was sent. An erase deletes the send record before it
    /// marks the entry, so the lack of a record does not prove that a key is unused.
    fn was_sent_before(&self, found: &Fetched, id: MessageId) -> Result<bool> {
        let entry = found.get::<Entry>(&keys::entry(id.event()))?;
        Ok(entry.is_some_and(|entry| entry.is_erased() || entry.expires_at > self.clock.now()))
    }

    /// Also says whether the mail had no record before.
    async fn try_to_claim(&self, claim: &Claim<'_>) -> Result<(Stored<SendRecord>, bool)> {
        let Claim { record, counted, key_use } = *claim;
        let keys = counted.iter().map(Counted::key).chain(key_use.map(|it| it.key.clone()));
        let found = self.store.fetch(keys.chain([record.key()]).collect::<Vec<_>>()).await?;
        if unreleased(&found, record.id)?.is_some() {
            return Err(Error::AlreadySending);
        }
        let earlier = found.get(&record.key())?;
        let mut writes = vec![record.replace(earlier.as_ref())];
        if let Some((KeyUse { key, revision }, inbox_id)) = key_use.zip(record.inbox_id) {
            let read = found.get::<UsedKey>(key)?;
            if read.as_ref().map(|read| read.revision) != *revision {
                return Err(Error::AlreadySending);
            }
            let (id, expires_at) = (record.id, record.expires_at);
            writes.push(
                UsedKey { key: key.clone(), id, inbox_id, expires_at }.replace(read.as_ref()),
            );
        }
        for what in counted {
            let read = found.get::<SendCounter>(&what.key())?;
            let before = read.as_deref().cloned().unwrap_or_default();
            writes.push(before.count(what, self.clock.now())?.replace(read.as_ref()));
        }
        let revision = self.store.commit(writes).await?;
        Ok((Stored { revision, record: record.clone() }, earlier.is_none()))
    }

    /// Undoes the claim of a mail that was not sent, so that it can be tried again.
    pub(super) async fn release(
        &self,
        claimed: &Stored<SendRecord>,
        counted: &BTreeSet<Counted>,
    ) -> Result<()> {
        let release = || async {
            let released = SendRecord { is_released: true, ..claimed.record.clone() };
            let mut writes = vec![released.replace(Some(claimed))];
            let found = self.store.fetch(Vec::from_iter(counted.iter().map(Counted::key))).await?;
            for what in counted {
                let Some(read) = found.get::<SendCounter>(&what.key())? else { continue };
                writes.push(match read.record.clone().uncount() {
                    Some(counter) => counter.replace(Some(&read)),
                    None => read.delete(),
                });
            }
            self.store.commit(writes).await.map(drop)
        };
        self.store.retry_on_conflict(release).await
    }
}

fn unreleased(found: &Fetched, id: MessageId) -> Result<Option<SendRecord>> {
    let record = found.get::<SendRecord>(&keys::send_record(id))?;
    Ok(record.map(|stored| stored.record).filter(|record| !record.is_released))
}

fn is_erased(found: &Fetched, id: MessageId) -> Result<bool> {
    Ok(found.get::<Entry>(&keys::entry(id.event()))?.is_some_and(|entry| entry.is_erased()))
}

fn erased_key() -> Error {
    Error::KeyReused("the mail with this Idempotency-Key was erased, and is not sent again")
}
