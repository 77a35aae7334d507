//! A versioned S3 bucket in memory, with its notifications and its lifecycle.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use async_trait::async_trait;
use bytes::Bytes;
use chrono::{DateTime, TimeDelta, Utc};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use threadpost_pipeline::ports::{
    Blob, BlobRef, Blobs, Clock, MAX_METADATA_BYTES, Metadata, PortError, PortResult,
};
use tokio::sync::mpsc::UnboundedSender;

use crate::lock;

const PAGE: usize = 1000;

pub struct MemoryBlobs {
    clock: Arc<dyn Clock>,
    state: Mutex<BucketState>,
}

#[derive(Default)]
struct BucketState {
    /// By key and version; a later version has a higher number.
    versions: BTreeMap<(String, u64), Version>,
    puts: u64,
    listener: Option<UnboundedSender<Value>>,
}

struct Version {
    blob: Blob,
    /// When it expired or was deleted by its key. It can then be read only by its version.
    hidden_at: Option<DateTime<Utc>>,
}

impl BucketState {
    fn find(&self, blob: &BlobRef) -> Option<(&(String, u64), &Blob)> {
        let (first, last) = match &blob.version {
            Some(version) => version.parse().ok().map(|number| (number, number))?,
            None => (0, u64::MAX),
        };
        let mut range = self.versions.range((blob.key.clone(), first)..=(blob.key.clone(), last));
        let (place, version) = range.next_back()?;
        (blob.version.is_some() || version.hidden_at.is_none()).then_some((place, &version.blob))
    }

    fn put(&mut self, key: &str, bytes: Bytes, metadata: Metadata, now: DateTime<Utc>) -> BlobRef {
        self.puts += 1;
        let blob =
            Blob { size: bytes.len() as u64, modified_at: now, metadata, bytes: Some(bytes) };
        self.versions.insert((key.to_owned(), self.puts), Version { blob, hidden_at: None });
        let version = self.puts.to_string();
        if let Some(listener) = self.listener.as_ref().filter(|_| key.starts_with("inbound/")) {
            let key = utf8_percent_encode(key, NON_ALPHANUMERIC).to_string().replace("%20", "+");
            let object = json!({ "key": key, "versionId": version });
            let record = json!({ "eventName": "ObjectCreated:Put", "eventTime": now, "s3": { "object": object } });
            listener.send(json!({ "Records": [record] })).ok();
        }
        BlobRef { key: key.to_owned(), version: Some(version) }
    }
}

impl MemoryBlobs {
    pub fn new(clock: Arc<dyn Clock>) -> Self {
        Self { clock, state: Mutex::default() }
    }

    /// Sends S3's event for each later object under `inbound/`.
    pub fn notify(&self, listener: UnboundedSender<Value>) {
        lock(&self.state).listener = Some(listener);
    }

    /// Does what the bucket's lifecycle rules do if the retention reaches back to `before`. An
    /// object that expires, or is overwritten, stays as a noncurrent version: under `inbound/` for
    /// the retention again, and elsewhere for a day.
    pub fn expire(&self, before: DateTime<Utc>) {
        let (now, mut state) = (self.clock.now(), lock(&self.state));
        let (retention, mut newer) = (now - before, None::<(String, DateTime<Utc>)>);
        let mut gone = Vec::new();
        for ((key, number), version) in state.versions.iter_mut().rev() {
            let modified_at = version.blob.modified_at;
            let overwritten_at = newer.take().filter(|(other, _)| other == key).map(|(_, at)| at);
            // An older version must not come to the top when the newer one goes.
            let expired_at = (modified_at < before).then(|| modified_at + retention);
            if let Some(at) = expired_at {
                version.hidden_at.get_or_insert(at.min(overwritten_at.unwrap_or(at)));
            }
            let stay = if key.starts_with("inbound/") { retention } else { TimeDelta::days(1) };
            if version.hidden_at.or(overwritten_at).is_some_and(|since| since + stay < now) {
                gone.push((key.clone(), *number));
            }
            newer = Some((key.clone(), modified_at));
        }
        for place in gone {
            state.versions.remove(&place);
        }
    }
}

#[async_trait]
impl Blobs for MemoryBlobs {
    async fn get(&self, blob: &BlobRef, max_bytes: u64) -> PortResult<Option<Blob>> {
        let found = lock(&self.state).find(blob).map(|(_, blob)| blob.clone());
        Ok(found.map(|blob| Blob { bytes: blob.bytes.filter(|_| blob.size <= max_bytes), ..blob }))
    }

    async fn sha256(&self, blob: &BlobRef) -> PortResult<Option<String>> {
        let bytes = self.get(blob, u64::MAX).await?.and_then(|blob| blob.bytes);
        Ok(bytes.map(|bytes| hex::encode(Sha256::digest(bytes))))
    }

    async fn put(&self, key: &str, bytes: Bytes, metadata: Metadata) -> PortResult<BlobRef> {
        let size: usize = metadata.iter().map(|(name, value)| name.len() + value.len()).sum();
        if size > MAX_METADATA_BYTES || metadata.values().any(|value| !value.is_ascii()) {
            return Err(PortError::new("blob put", "the metadata is over 2 KB, or is not ASCII"));
        }
        Ok(lock(&self.state).put(key, bytes, metadata, self.clock.now()))
    }

    async fn put_new(&self, key: &str, bytes: Bytes) -> PortResult<bool> {
        let mut state = lock(&self.state);
        let is_new = state.find(&BlobRef::newest(key)).is_none();
        if is_new {
            state.put(key, bytes, Metadata::new(), self.clock.now());
        }
        Ok(is_new)
    }

    async fn copy(&self, from: &BlobRef, to_key: &str) -> PortResult<bool> {
        match self.get(from, u64::MAX).await?.and_then(|blob| blob.bytes) {
            Some(bytes) => self.put(to_key, bytes, Metadata::new()).await.map(|_| true),
            None => Ok(false),
        }
    }

    async fn versions(&self, prefix: &str, after: Option<&BlobRef>) -> PortResult<Vec<BlobRef>> {
        let next = |blob: &BlobRef| {
            let version = blob.version.as_ref().and_then(|version| version.parse::<u64>().ok());
            (blob.key.clone(), version.map_or(u64::MAX, |version| version + 1))
        };
        let state = lock(&self.state);
        let rest = state.versions.range(after.map_or((prefix.to_owned(), 0), next)..);
        let page =
            rest.map(|(place, _)| place).take_while(|(key, _)| key.starts_with(prefix)).take(PAGE);
        Ok(page
            .map(|(key, version)| BlobRef { key: key.clone(), version: Some(version.to_string()) })
            .collect())
    }

    async fn delete(&self, blob: &BlobRef) -> PortResult<()> {
        let mut state = lock(&self.state);
        let Some(place) = state.find(blob).map(|(place, _)| place.clone()) else { return Ok(()) };
        if blob.version.is_some() {
            state.versions.remove(&place);
        } else if let Some(newest) = state.versions.get_mut(&place) {
            newest.hidden_at = Some(self.clock.now());
        }
        Ok(())
    }

    async fn presign(&self, _: &BlobRef, _: &str, _: Duration) -> PortResult<Option<String>> {
        Ok(None)
    }
}
