//! Checking the text and the files that a caller wants sent.

use base64::prelude::*;
use mail_builder::mime::MimePart;

use super::requests::NewAttachment;
use crate::composing::{AttachedFile, check_one_line, is_token, media_type, mime_body};
use crate::support::{Error, Result};

const MAX_FILENAME_CHARS: usize = 255;
/// The most that SES takes.
const MAX_ATTACHMENTS: usize = 490;

pub(super) fn body<'a>(
    text: Option<&'a str>,
    html: Option<&'a str>,
    attachments: Option<&'a [NewAttachment]>,
) -> Result<MimePart<'a>> {
    let attachments = attachments.unwrap_or_default();
    if attachments.len() > MAX_ATTACHMENTS {
        return Err(Error::invalid(format!("`attachments` has over {MAX_ATTACHMENTS} entries")));
    }
    let files = attachments.iter().enumerate();
    let files = files.map(|(index, attachment)| file(&format!("attachments[{index}]"), attachment));
    let files = files.collect::<Result<Vec<_>>>()?;
    if text.is_none() && html.is_none() {
        return Err(Error::invalid("a mail needs `text` or `html`"));
    }
    Ok(mime_body(text, html, files))
}

fn file(path: &str, attachment: &NewAttachment) -> Result<AttachedFile> {
    let NewAttachment { filename, content_type, content, content_id } = attachment;
    let bad = |field, why: &str| Error::invalid(format!("`{path}.{field}` {why}"));
    check_one_line(&format!("{path}.filename"), filename, MAX_FILENAME_CHARS)?;
    if filename.trim().is_empty() {
        return Err(bad("filename", "is empty"));
    }
    let content_type = media_type(content_type.as_deref().unwrap_or("application/octet-stream"))
        .ok_or_else(|| bad("content_type", "is not a file's type, like image/png"))?;
    let digits: Vec<_> = content.bytes().filter(|byte| !byte.is_ascii_whitespace()).collect();
    let bytes = BASE64_STANDARD
        .decode(digits)
        .map_err(|error| bad("content", &format!("is not base64: {error}")))?;
    let content_id =
        content_id.as_deref().map(|id| id.trim_start_matches('<').trim_end_matches('>').to_owned());
    if content_id.as_deref().is_some_and(|id| !is_token(id)) {
        return Err(bad("content_id", "must be ASCII without spaces, like logo"));
    }
    Ok(AttachedFile { name: Some(filename.clone()), content_type, content_id, bytes: bytes.into() })
}
