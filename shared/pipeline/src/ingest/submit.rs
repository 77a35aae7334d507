//! Putting mail in the bucket, and finding mail there that was never taken in.

use bytes::Bytes;
use chrono::TimeDelta;
use schemars::JsonSchema;
use serde::Serialize;
use threadpost_formats::ids::MessageId;

use super::envelope::MAX_ADDRESS_BYTES;
use super::{Arrival, KnownEnvelope, Origin, Parsing};
use crate::ports::{BlobRef, MAX_METADATA_BYTES};
use crate::threads::Entry;
use crate::triggers::is_mail;
use crate::{Error, Pipeline, Result};

/// Until then SES's notification, which alone has the whole envelope, may still come.
const SES_NOTICE_GRACE: TimeDelta = TimeDelta::minutes(15);

#[derive(Debug, Serialize, JsonSchema)]
pub struct Submitted {
    /// The message of the first inbox that the mail reaches.
    pub id: MessageId,
    pub key: String,
}

#[derive(Debug, Default, Serialize)]
pub struct Reconciled {
    pub examined: usize,
    pub ingested: Vec<Submitted>,
    /// Where the next page starts; `None` at the end.
    #[serde(skip)]
    pub next: Option<BlobRef>,
}

impl Pipeline {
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
        let name = hex::encode(self.ports.entropy.bytes::<16>());
        let key = format!("inbound/api/{}/{name}.eml", self.now().date_naive());
        let blob = self.ports.blobs.put(&key, bytes, metadata).await?;
        Ok(Submitted {
            id: Arrival { blob, at: None, origin: Origin::Bucket }.first_message(),
            key,
        })
    }

    /// Takes in the mail on one page of `prefix` that has no entry in the table.
    pub async fn reconcile(&self, prefix: &str, after: Option<&BlobRef>) -> Result<Reconciled> {
        let page = self.ports.blobs.versions(prefix, after).await?;
        let next = page.last().cloned();
        let arrival = |blob: BlobRef| {
            let origin = match blob.key.strip_prefix("ses/") {
                Some(id) => Origin::SesUnannounced { id: id.to_owned() },
                None => Origin::Bucket,
            };
            Arrival { blob, at: None, origin }
        };
        let arrivals: Vec<_> =
            page.into_iter().filter(|blob| is_mail(&blob.key)).map(arrival).collect();
        let key = |arrival: &Arrival| Entry::key_of(arrival.first_message().event());
        let known = self.fetch(arrivals.iter().map(key)).await?;

        let mut ingested = Vec::new();
        for arrival in &arrivals {
            if known.get::<Entry>(&key(arrival))?.is_none() && self.was_missed(arrival).await? {
                self.ingest(arrival, Parsing::Try).await?;
                ingested
                    .push(Submitted { id: arrival.first_message(), key: arrival.blob.key.clone() });
            }
        }
        Ok(Reconciled { examined: arrivals.len(), ingested, next })
    }

    /// Mail past its retention has no entry because that expired, not because it was missed.
    async fn was_missed(&self, arrival: &Arrival) -> Result<bool> {
        let Some(blob) = self.ports.blobs.get(&arrival.blob, 0).await? else { return Ok(false) };
        let age = self.now() - blob.modified_at;
        let awaits_notice = !matches!(arrival.origin, Origin::Bucket) && age < SES_NOTICE_GRACE;
        Ok(age < self.settings.retention && !awaits_notice)
    }
}
