//! A folder that stands in for the buckets of `s3://` endpoints.

use std::path::PathBuf;

use async_trait::async_trait;
use threadpost_pipeline::ports::{ArchivedObject, EndpointBuckets, PortError, PortResult};

/// An object is the file `BUCKET/KEY` in it.
pub struct ArchiveFolder(pub PathBuf);

#[async_trait]
impl EndpointBuckets for ArchiveFolder {
    async fn put(&self, bucket: &str, object: ArchivedObject) -> PortResult<()> {
        let path = self.0.join(bucket).join(&object.key);
        // A reader that watches the folder must not see half a file.
        let unfinished = path.with_added_extension("part");
        let written = std::fs::create_dir_all(path.parent().unwrap_or(&self.0))
            .and_then(|()| std::fs::write(&unfinished, &object.bytes))
            .and_then(|()| std::fs::rename(&unfinished, &path));
        written.map_err(|error| {
            PortError::new("writing a file", format!("{}: {error}", path.display()))
        })
    }
}
