//! Putting mail in the bucket, for the API and the CLI.

use std::sync::Arc;

use bytes::Bytes;
use derive_more::Constructor;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::{MessageId, digest_of};
use threadpost_mail::sha256_hex;

use super::arrival::Arrival;
use super::envelope::{KnownEnvelope, MAX_ADDRESS_BYTES};
use crate::ports::{BlobRef, Blobs, Clock, Entropy, Expect, Key, MAX_METADATA_BYTES};
use crate::store::{Record, Store, keys};
use crate::support::{Error, Result};
use crate::threads::Entries;

const ONCE_PREFIX: &str = "inbound/api/once/";

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Submitted {
    /// The message of the first inbox that the mail reaches.
    pub id: MessageId,
    pub key: String,
}

#[derive(Clone, Copy)]
pub(crate) enum Submission<'a> {
    New,
    /// A new mail that the stack's own SMTP server received.
    FromSmtp,
    /// The same mail and envelope under the same idempotency key are put in the bucket once.
    Once(&'a str),
    /// Only finds what was submitted under this key.
    Earlier(&'a str),
}

/// A tombstone for an erased mail's object. Without it, a repeated call would find no object and
/// submit the mail again. It holds only hashes, and never expires.
#[derive(Clone, Serialize, Deserialize)]
struct ErasedSubmission {
    key: String,
    id: MessageId,
}

impl Record for ErasedSubmission {
    fn key(&self) -> Key {
        keys::erased_submission(&self.key)
    }
}

#[derive(Constructor)]
pub(crate) struct Submitter {
    store: Arc<Store>,
    entries: Arc<Entries>,
    blobs: Arc<dyn Blobs>,
    entropy: Arc<dyn Entropy>,
    clock: Arc<dyn Clock>,
}

impl Submitter {
    /// The bucket's notification does the rest.
    pub async fn submit(
        &self,
        bytes: Bytes,
        envelope: &KnownEnvelope,
        submission: Submission<'_>,
    ) -> Result<Submitted> {
        for address in envelope.mail_from.iter().chain(envelope.rcpt_to.iter().flatten()) {
            if address.len() > MAX_ADDRESS_BYTES || address.contains(char::is_control) {
                return Err(Error::invalid(format!("{address:?} is not an address")));
            }
        }
        if let Some(address) = envelope.rcpt_to.iter().flatten().find(|one| !one.contains('@')) {
            return Err(Error::invalid(format!("`rcpt_to`: {address:?} is not an address")));
        }
        let metadata = envelope.to_metadata();
        let size: usize = metadata.iter().map(|(name, value)| name.len() + value.len()).sum();
        if size > MAX_METADATA_BYTES {
            return Err(Error::invalid(format!(
                "the envelope is over the {MAX_METADATA_BYTES} bytes that S3 keeps with an object; \
                 send the mail several times, each with some of the recipients"
            )));
        }
        let (Submission::Once(given) | Submission::Earlier(given)) = submission else {
            let name = hex::encode(self.entropy.bytes::<16>());
            let key = match submission {
                Submission::FromSmtp => format!("{}{name}", Arrival::SMTP_PREFIX),
                _ => format!("inbound/api/{}/{name}.eml", self.clock.now().date_naive()),
            };
            return Ok(submitted(self.blobs.put_once(&key, bytes, metadata).await?));
        };
        let mut parts = vec![given.to_owned(), sha256_hex(&bytes)];
        parts.extend(metadata.clone().into_iter().flat_map(<[String; 2]>::from));
        let digest = digest_of(&Vec::from_iter(parts.iter().map(String::as_str)));
        let key = format!("{ONCE_PREFIX}{}.eml", hex::encode(&digest[..16]));
        match (self.earlier(&key).await?, submission) {
            (Some(earlier), _) => Ok(earlier),
            (None, Submission::Earlier(_)) => {
                Err(Error::NotFound("such mail under that Idempotency-Key".into()))
            }
            (None, _) => Ok(submitted(self.blobs.put_once(&key, bytes, metadata).await?)),
        }
    }

    /// Finds an earlier submission under `key`. An erase writes the [`ErasedSubmission`] before it
    /// deletes the object, so even during an erase this finds the object or the tombstone.
    async fn earlier(&self, key: &str) -> Result<Option<Submitted>> {
        if let Some(blob) = self.blobs.versions(key, None).await?.pop() {
            return Ok(Some(submitted(blob)));
        }
        let erased = self.store.load::<ErasedSubmission>(keys::erased_submission(key)).await?;
        let Some(ErasedSubmission { key, id }) = erased.map(|it| it.record) else {
            return Ok(None);
        };
        // The caller may look up the returned id, so write the mail's erased entry again in case it
        // has expired.
        self.entries.create_erased(id.event()).await?;
        Ok(Some(Submitted { id, key }))
    }

    /// Call this before deleting an object.
    pub async fn note_erased(&self, blob: BlobRef) -> Result<()> {
        if blob.key.starts_with(ONCE_PREFIX) {
            let Submitted { id, key } = submitted(blob);
            let note = ErasedSubmission { key, id };
            self.store
                .retry_on_conflict(|| self.store.commit(vec![note.put(Expect::Anything)]))
                .await?;
        }
        Ok(())
    }
}

fn submitted(blob: BlobRef) -> Submitted {
    Submitted { key: blob.key.clone(), id: Arrival::found(blob).first_message() }
}
