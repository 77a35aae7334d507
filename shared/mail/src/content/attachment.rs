//! Describes a part, or a file in `winmail.dat`, as an attachment.

use crate::header::ids;
use crate::mime::Part;
use crate::tnef::WinmailFile;
use crate::{Attachment, sha256_hex};

pub fn of_part(part: &Part, filename: Option<String>, bytes: &[u8], index: usize) -> Attachment {
    let content_id = part.content_id();
    let disposition = part.disposition.value();
    Attachment {
        part_index: index,
        filename,
        content_type: if part.is_multipart() { "text/plain" } else { &part.media_type }.to_owned(),
        size: bytes.len() as u64,
        sha256: sha256_hex(bytes),
        inline: disposition == "inline" || disposition.is_empty() && content_id.is_some(),
        content_id,
    }
}

pub fn of_winmail_file(file: &WinmailFile, index: usize) -> Attachment {
    let media_type = file.media_type.as_deref().and_then(|it| it.split([';', ' ']).next());
    let media_type = media_type.filter(|it| Part::is_media_type(it));
    Attachment {
        part_index: index,
        filename: file.name.clone(),
        content_type: media_type.unwrap_or("application/octet-stream").to_ascii_lowercase(),
        size: file.bytes.len() as u64,
        sha256: sha256_hex(file.bytes),
        inline: file.content_id.is_some(),
        content_id: file.content_id.as_deref().and_then(ids::first),
    }
}
