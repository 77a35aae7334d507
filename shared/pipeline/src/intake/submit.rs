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
use crate::ports::{Blobs, Clock, Entropy, MAX_METADATA_BYTES};
use crate::support::{Error, Result};

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Submitted {
    /// The message of the first inbox that the mail reaches.
    pub id: MessageId,
    pub key: String,
}

#[derive(Constructor)]
pub(crate) struct Submitter {
    blobs: Arc<dyn Blobs>,
    entropy: Arc<dyn Entropy>,
    clock: Arc<dyn Clock>,
}

impl Submitter {
    /// The bucket's notification does the rest. The same mail and envelope under the same
    /// `idempotency_key` are put there once.
    pub async fn submit(
        &self,
        bytes: Bytes,
        envelope: &KnownEnvelope,
        idempotency_key: Option<&str>,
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
        let (key, earlier) = match idempotency_key {
            Some(given) => {
                let mut parts = vec![given.to_owned(), sha256_hex(&bytes)];
                parts.extend(metadata.clone().into_iter().flat_map(<[String; 2]>::from));
                let digest = digest_of(&Vec::from_iter(parts.iter().map(String::as_str)));
                let key = format!("inbound/api/once/{}.eml", hex::encode(&digest[..16]));
                let earlier = self.blobs.versions(&key, None).await?.pop();
                (key, earlier)
            }
            None => {
                let name = hex::encode(self.entropy.bytes::<16>());
                (format!("inbound/api/{}/{name}.eml", self.clock.now().date_naive()), None)
            }
        };
        let blob = match earlier {
            Some(blob) => blob,
            None => self.blobs.put_once(&key, bytes, metadata).await?,
        };
        Ok(Submitted { id: Arrival::found(blob).first_message(), key })
    }
}
