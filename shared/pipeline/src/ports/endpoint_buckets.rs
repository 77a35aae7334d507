//! S3 buckets that are endpoints. They belong to the operator, and the stack only writes to them.

use async_trait::async_trait;
use bytes::Bytes;

use crate::support::PortResult;

#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ArchivedObject {
    pub key: String,
    pub content_type: String,
    pub bytes: Bytes,
}

#[async_trait]
pub trait EndpointBuckets: Send + Sync {
    /// Replaces any object of that key.
    async fn put(&self, bucket: &str, object: ArchivedObject) -> PortResult<()>;
}
