//! Listing the bucket to the end.

use crate::ports::{BlobRef, Blobs};
use crate::support::Result;

/// Every version under the prefixes, with those that have expired but are still there.
pub(super) async fn all_versions(
    blobs: &dyn Blobs,
    prefixes: &[impl AsRef<str> + Sync],
) -> Result<Vec<BlobRef>> {
    let mut all = Vec::new();
    for prefix in prefixes {
        let mut page = blobs.versions(prefix.as_ref(), None).await?;
        while let Some(last) = page.last().cloned() {
            all.append(&mut page);
            page = blobs.versions(prefix.as_ref(), Some(&last)).await?;
        }
    }
    Ok(all)
}

pub(super) fn is_document(blob: &BlobRef) -> bool {
    blob.key.ends_with(".json")
        && (blob.key.starts_with("events/") || blob.key.starts_with("kept/"))
}

pub(super) fn describe(BlobRef { key, version }: &BlobRef) -> String {
    match version {
        Some(version) => format!("the object {key} (version {version})"),
        None => format!("the object {key}"),
    }
}
