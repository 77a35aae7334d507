//! All of a mail's attachments as one tar.gz.

use std::io;

use bytes::Bytes;
use flate2::Compression;
use flate2::write::GzEncoder;
use threadpost_formats::wire::primitive::tar_path;
use threadpost_mail::Attachment;

pub(super) fn archive(files: &[(&Attachment, Bytes)], modified: u64) -> io::Result<Vec<u8>> {
    // Most attachments are compressed already.
    let mut archive = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::fast()));
    for (attachment, bytes) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        header.set_mode(0o644);
        header.set_mtime(modified);
        archive.append_data(&mut header, tar_path(attachment), bytes.as_ref())?;
    }
    archive.into_inner()?.finish()
}
