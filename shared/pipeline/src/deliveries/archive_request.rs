//! What is written to an endpoint that is an S3 bucket: the raw mail, its files, and the payload.

use std::collections::HashMap;

use bytes::Bytes;
use chrono::{DateTime, Utc};
use futures::{StreamExt, TryStreamExt, stream};
use threadpost_formats::event::Event;
use threadpost_formats::ids::MessageId;
use threadpost_formats::{Download, Format, Links, Rendering};

use crate::configuration::BucketPrefix;
use crate::events::{files_in_proportion, listed_files};
use crate::ports::{ArchivedObject, EndpointBuckets, PortResult};
use crate::support::{Error, Result};

/// Each file costs a call, and a small mail can have 10,000. The rest are in the raw mail.
const MAX_FILES: usize = 500;
const WRITES_AT_ONCE: usize = 16;
const MAX_STEM_BYTES: usize = 200;
const MAX_EXTENSION_BYTES: usize = 16;
/// The last second of the year 9999.
const NEVER: DateTime<Utc> = DateTime::from_timestamp(253_402_300_799, 0).expect("a time");

pub(super) struct ArchiveRequest {
    place: BucketPrefix,
    contents: Vec<ArchivedObject>,
    pub payload: ArchivedObject,
}

/// The payload's links lead into the bucket. What is not archived keeps its link to the API.
struct ArchiveLinks<'a> {
    raw: Option<String>,
    files: HashMap<usize, String>,
    /// The folder of the files, if the raw mail and every file are archived.
    folder: Option<String>,
    api: &'a dyn Links,
}

impl Links for ArchiveLinks<'_> {
    fn url(&self, message: MessageId, download: Download) -> String {
        let archived = match download {
            Download::Raw => self.raw.as_ref(),
            Download::Attachment { part_index } => self.files.get(&part_index),
            Download::Archive => self.folder.as_ref(),
        };
        archived.cloned().unwrap_or_else(|| self.api.url(message, download))
    }

    fn expires_at(&self) -> DateTime<Utc> {
        if self.folder.is_some() { NEVER } else { self.api.expires_at() }
    }
}

impl ArchiveRequest {
    /// The keys depend only on the event, so that a repeat writes over its own objects.
    pub fn new(
        place: BucketPrefix,
        event: &Event,
        rendering: &Rendering,
        raw: Option<Bytes>,
    ) -> Result<Self> {
        let id = event.received().map_or(event.id.to_string(), |_| event.id.message().to_string());
        let folder = format!("{}{}/{id}/", place.prefix, event.occurred_at.format("%Y/%m/%d"));
        let object = |name: &str, content_type: &str, bytes| ArchivedObject {
            key: format!("{folder}{name}"),
            content_type: content_type.to_owned(),
            bytes,
        };
        let mut contents = Vec::new();
        let mut links =
            ArchiveLinks { raw: None, files: HashMap::new(), folder: None, api: rendering.links };
        if let Some((raw, received)) = raw.zip(event.received()) {
            let listed = &received.mail().attachments;
            let wanted = files_in_proportion(&listed[..listed.len().min(MAX_FILES)], raw.len());
            // Files that cannot be extracted must not keep the raw mail out of the archive.
            let files = listed_files(&raw, wanted).unwrap_or_default();
            links.folder =
                (files.len() == listed.len()).then(|| place.uri(&format!("{folder}attachments/")));
            contents.push(object("raw.eml", "message/rfc822", raw));
            links.raw = Some(place.uri(&contents[0].key));
            for file in files {
                let (index, name) = (file.listed.part_index, file.listed.filename.as_deref());
                let name = format!("attachments/{index}_{}", safe_name(name.unwrap_or("file")));
                let file = object(&name, &file.content_type(), file.bytes);
                links.files.insert(index, place.uri(&file.key));
                contents.push(file);
            }
        }
        let json = Format::Threadpost.body(event, &Rendering { links: &links, ..*rendering });
        let payload =
            object("payload.json", "application/json", json.map_err(Error::invalid)?.into());
        Ok(Self { place, contents, payload })
    }

    /// The payload comes last, so that whoever sees it finds all that it names.
    pub async fn send(self, buckets: &dyn EndpointBuckets) -> PortResult<String> {
        let Self { place, contents, payload } = self;
        let writes = Vec::from_iter(contents.into_iter().map(|it| buckets.put(&place.bucket, it)));
        stream::iter(writes).buffer_unordered(WRITES_AT_ONCE).try_collect::<()>().await?;
        let written = format!("wrote {}", place.uri(&payload.key));
        buckets.put(&place.bucket, payload).await?;
        Ok(written)
    }
}

/// One component of a path, which stays in its folder even when the bucket is copied to a disk.
fn safe_name(name: &str) -> String {
    let is_safe = |char: char| char.is_alphanumeric() || "-_.".contains(char);
    let name = name.replace(|char| !is_safe(char), "_").replace("..", "_");
    let dot = name.rfind('.').filter(|at| name.len() - at <= MAX_EXTENSION_BYTES);
    let (stem, extension) = name.split_at(dot.unwrap_or(name.len()));
    let stem = &stem[..stem.floor_char_boundary(MAX_STEM_BYTES)];
    [stem.trim_end_matches('.'), extension].concat()
}

#[cfg(test)]
mod tests {
    use super::safe_name;

    #[test]
    fn a_name_keeps_its_letters_and_its_extension_and_names_no_folder() {
        for (name, safe) in [
            ("Invoice 7.pdf", "Invoice_7.pdf"),
            ("請求書.pdf", "請求書.pdf"),
            ("../../raw.eml", "____raw.eml"),
            ("C:\\a\r\n\u{202e}.exe", "C__a___.exe"),
        ] {
            assert_eq!(safe_name(name), safe);
        }
        assert_eq!(safe_name(&format!("{}.pdf", "é".repeat(999))), "é".repeat(100) + ".pdf");
    }
}
