//! A bucket that fails, and holds some mail that kills whoever loads it to parse it.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use bytes::Bytes;
use threadpost_local::MemoryBlobs;
use threadpost_pipeline::ports::{Blob, BlobRef, Blobs, Metadata, PortResult};

use crate::calls::Service::Bucket;
use crate::simulator::{Simulator, TEST_TAG};

pub const POISON_PREFIX: &str = "inbound/killer/";

pub struct FaultyBlobs {
    pub sim: Arc<Simulator>,
    pub blobs: Arc<MemoryBlobs>,
}

#[async_trait]
impl Blobs for FaultyBlobs {
    async fn get(&self, blob: &BlobRef, max_bytes: u64) -> PortResult<Option<Blob>> {
        let found = self.sim.call(Bucket, self.blobs.get(blob, max_bytes)).await?;
        // Once a mail is announced as unparsed, a forward or an archive only copies its bytes.
        if blob.key.starts_with(POISON_PREFIX)
            && let Some(bytes) = found.as_ref().and_then(|it| it.bytes.as_ref())
            && !self.sim.ledger().has_taken_in(bytes)
        {
            return self.sim.crash().await;
        }
        Ok(found)
    }

    async fn sha256(&self, blob: &BlobRef) -> PortResult<Option<String>> {
        self.sim.call(Bucket, self.blobs.sha256(blob)).await
    }

    async fn put(&self, key: &str, bytes: Bytes, metadata: Metadata) -> PortResult<BlobRef> {
        self.sim.call(Bucket, self.blobs.put(key, bytes, metadata)).await
    }

    async fn put_new(&self, key: &str, bytes: Bytes) -> PortResult<bool> {
        self.sim.call(Bucket, self.blobs.put_new(key, bytes)).await
    }

    async fn copy(&self, from: &BlobRef, to_key: &str) -> PortResult<bool> {
        let copied = self.sim.call(Bucket, self.blobs.copy(from, to_key)).await?;
        self.sim.ledger().journal.add("copies kept past retention", copied.into());
        Ok(copied)
    }

    async fn versions(&self, prefix: &str, after: Option<&BlobRef>) -> PortResult<Vec<BlobRef>> {
        self.sim.call(Bucket, self.blobs.versions(prefix, after)).await
    }

    async fn delete(&self, blob: &BlobRef) -> PortResult<()> {
        let delete = async {
            let bytes = self.blobs.get(blob, u64::MAX).await?.and_then(|it| it.bytes);
            let is_a_tests = |bytes: &Bytes| String::from_utf8_lossy(bytes).contains(TEST_TAG);
            if let Some(bytes) = bytes.filter(|bytes| !is_a_tests(bytes)) {
                self.sim.ledger().object_deleted(&blob.key, &bytes);
            }
            self.blobs.delete(blob).await
        };
        self.sim.call(Bucket, delete).await
    }

    async fn presign(
        &self,
        blob: &BlobRef,
        disposition: &str,
        lifetime: Duration,
    ) -> PortResult<Option<String>> {
        self.blobs.presign(blob, disposition, lifetime).await
    }
}
