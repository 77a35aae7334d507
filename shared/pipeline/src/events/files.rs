//! The bytes of the attachments that a stored event lists.

use std::collections::{HashMap, HashSet};

use bytes::Bytes;
use threadpost_mail::{Attachment, extract_files};

use crate::composing::is_token;

/// A longer type or charset is no real one, and might not fit in a header.
const MAX_LABEL_BYTES: usize = 200;
const MAX_GROWTH: u64 = 3;

pub(crate) struct ListedFile<'a> {
    pub listed: &'a Attachment,
    charset: Option<String>,
    pub bytes: Bytes,
}

impl ListedFile<'_> {
    /// With the charset, if the mail named one.
    pub fn content_type(&self) -> String {
        let fits = |text: &&String| text.len() <= MAX_LABEL_BYTES && is_token(text);
        let media_type = Some(&self.listed.content_type).filter(fits);
        match (media_type, self.charset.as_ref().filter(fits)) {
            (Some(media_type), Some(charset)) => format!("{media_type}; charset={charset}"),
            (Some(media_type), None) => media_type.clone(),
            (None, _) => "application/octet-stream".into(),
        }
    }
}

/// The first files that together stay in proportion to their mail. A signed mail lists its content
/// twice, and a sender who nests signatures can have it listed a hundred times.
pub(crate) fn files_in_proportion(listed: &[Attachment], mail_bytes: usize) -> &[Attachment] {
    let mut room = mail_bytes as u64 * MAX_GROWTH;
    let fits = |file: &&Attachment| room.checked_sub(file.size).map(|left| room = left).is_some();
    &listed[..listed.iter().take_while(fits).count()]
}

/// Files are found by hash, since a later parser may number the parts differently.
pub(crate) fn listed_files<'a>(
    raw: &[u8],
    listed: &'a [Attachment],
) -> Result<Vec<ListedFile<'a>>, String> {
    if listed.is_empty() {
        return Ok(Vec::new());
    }
    let hashes: HashSet<_> = listed.iter().map(|one| &one.sha256).collect();
    let found = extract_files(raw, |one| hashes.contains(&one.sha256));
    let found = found.map_err(|error| error.to_string())?.into_iter();
    let found: HashMap<_, _> =
        found.map(|it| (it.attachment.sha256, (it.charset, Bytes::from(it.bytes)))).collect();
    let file = |listed: &'a Attachment| {
        let (charset, bytes) = found.get(&listed.sha256)?.clone();
        Some(ListedFile { listed, charset, bytes })
    };
    let files: Option<Vec<_>> = listed.iter().map(file).collect();
    files.ok_or_else(|| "an attachment no longer matches its hash in the stored event".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_are_taken_up_to_three_times_the_size_of_their_mail() {
        let mail =
            threadpost_mail::parse(b"From: ada@example.com\nContent-Type: a/b\n\n0123456789");
        let listed = vec![mail.unwrap().attachments.remove(0); 9];
        assert_eq!([10, 30].map(|bytes| files_in_proportion(&listed, bytes).len()), [3, 9]);
    }
}
