//! A versioned bucket.

use std::collections::BTreeMap;
use std::time::Duration;

use async_trait::async_trait;
use bytes::Bytes;
use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use crate::support::PortResult;

/// The most that an object's metadata may hold, names and values together.
pub const MAX_METADATA_BYTES: usize = 2048;

pub type Metadata = BTreeMap<String, String>;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct BlobRef {
    pub key: String,
    /// `None` is the newest.
    pub version: Option<String>,
}

impl BlobRef {
    pub fn newest(key: impl Into<String>) -> Self {
        Self { key: key.into(), version: None }
    }
}

#[derive(Debug, Clone)]
pub struct Blob {
    pub size: u64,
    pub modified_at: DateTime<Utc>,
    pub metadata: Metadata,
    /// `None` where the object is larger than was asked for.
    pub bytes: Option<Bytes>,
}

#[async_trait]
pub trait Blobs: Send + Sync {
    async fn get(&self, blob: &BlobRef, max_bytes: u64) -> PortResult<Option<Blob>>;

    /// In hex, without holding the object in memory.
    async fn sha256(&self, blob: &BlobRef) -> PortResult<Option<String>>;

    async fn put(&self, key: &str, bytes: Bytes, metadata: Metadata) -> PortResult<BlobRef>;

    /// For a key that nobody else writes. It makes one version even if the call is retried.
    async fn put_once(&self, key: &str, bytes: Bytes, metadata: Metadata) -> PortResult<BlobRef> {
        self.put(key, bytes, metadata).await
    }

    /// Stores the bytes unless the key is taken, and says whether it did.
    async fn put_new(&self, key: &str, bytes: Bytes) -> PortResult<bool>;

    /// Says whether there was anything to copy. The copy's age starts at zero.
    async fn copy(&self, from: &BlobRef, to_key: &str) -> PortResult<bool>;

    /// A page of the versions under `prefix`, by key. An empty page is the end.
    async fn versions(&self, prefix: &str, after: Option<&BlobRef>) -> PortResult<Vec<BlobRef>>;

    async fn delete(&self, blob: &BlobRef) -> PortResult<()>;

    /// A URL that serves the object as `application/octet-stream` with this Content-Disposition.
    /// `None` where the store has no address of its own.
    async fn presign(
        &self,
        blob: &BlobRef,
        disposition: &str,
        lifetime: Duration,
    ) -> PortResult<Option<String>>;
}
