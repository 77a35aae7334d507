//! Putting mail in the bucket, for the API and the CLI.

use std::sync::Arc;

use bytes::Bytes;
use derive_more::Constructor;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::MessageId;

use super::arrival::{Arrival, Origin};
use super::envelope::{KnownEnvelope, MAX_ADDRESS_BYTES};
use crate::ports::{Blobs, Clock, Entropy, MAX_METADATA_BYTES};
use crate::{Error, Result};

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
    /// The bucket's notification does the rest.
    pub async fn submit(&self, bytes: Bytes, envelope: &KnownEnvelope) -> Result<Submitted> {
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
        let name = hex::encode(self.entropy.bytes::<16>());
        let key = format!("inbound/api/{}/{name}.eml", self.clock.now().date_naive());
        let blob = self.blobs.put_once(&key, bytes, metadata).await?;
        Ok(Submitted {
            id: Arrival { blob, at: None, origin: Origin::Bucket }.first_message(),
            key,
        })
    }
}
