//! An attachment's bytes, with a name and a type that are safe in a part's header.

use std::collections::HashSet;

use threadpost_mail::Attachment;

use crate::header_text::inert;

const OPAQUE: &str = "application/octet-stream";
/// File systems stop at 255 bytes, and Django at 1,024 for all of a part's headers.
const MAX_NAME_BYTES: usize = 200;
const MAX_EXTENSION_BYTES: usize = 16;
const MAX_TYPE_BYTES: usize = 255;

pub(crate) struct AttachedFile<'a> {
    pub name: String,
    pub content_type: &'a str,
    /// Without brackets. Consumers take a file that has one for inline.
    pub content_id: Option<String>,
    pub bytes: &'a [u8],
}

impl<'a> AttachedFile<'a> {
    pub(super) fn new(attachment: &'a Attachment, bytes: &'a [u8], cited: &HashSet<&str>) -> Self {
        // Some clients give every file a Content-ID, and some mark an embedded image `attachment`.
        let is_shown = |id: &&String| attachment.inline || cited.contains(id.as_str());
        let name = safe_name(attachment.filename.as_deref().unwrap_or_default());
        Self {
            name: name.unwrap_or_else(|| format!("attachment-{}", attachment.part_index)),
            content_type: safe_type(&attachment.content_type, bytes),
            content_id: attachment.content_id.as_ref().filter(is_shown).map(|id| inert(id)),
            bytes,
        }
    }

    pub(super) fn opaque(name: &str, bytes: &'a [u8]) -> Self {
        Self { name: name.to_owned(), content_type: OPAQUE, content_id: None, bytes }
    }

    /// About how many bytes the file and the fields about it take in a form.
    pub fn form_size(&self) -> usize {
        let content_id = self.content_id.as_ref().map_or(0, String::len);
        self.bytes.len() + 4 * (self.name.len() + self.content_type.len() + content_id) + 256
    }
}

/// The content ids that `cid:` links in the HTML name.
pub(super) fn cited_ids(html: &str) -> HashSet<&str> {
    let ends_link = |c: char| c.is_whitespace() || "\"'<>)".contains(c);
    html.split("cid:").skip(1).filter_map(|rest| rest.split(ends_link).next()).collect()
}

/// One path component that needs no escaping between quotes. `None` if nothing visible is left,
/// since Django drops a file whose name it finds empty.
fn safe_name(written: &str) -> Option<String> {
    // Rack finds a parameter behind a quoted `;`, and Django reads `&#47` as a slash.
    let flat = inert(written).replace(['\t', '"', '\\', '/', ';'], "_").replace("&#", "&_");
    let name = flat.trim();
    let extension = name.rfind('.').map(|dot| &name[dot..]);
    let extension = extension.filter(|it| it.len() <= MAX_EXTENSION_BYTES).unwrap_or_default();
    let stem = &name[..name.len() - extension.len()];
    let stem = &stem[..stem.floor_char_boundary(MAX_NAME_BYTES - extension.len())];
    Some(format!("{stem}{extension}")).filter(|name| name.contains(char::is_alphanumeric))
}

fn safe_type<'a>(content_type: &'a str, bytes: &[u8]) -> &'a str {
    let is_token = |text: &str| {
        !text.is_empty()
            && text.bytes().all(|it| it.is_ascii_alphanumeric() || b"!#$&^_.+-".contains(&it))
    };
    match content_type.split_once('/') {
        // django-anymail decodes an attached mail as UTF-8, and fails the whole post if it is not.
        Some(("message", _)) if str::from_utf8(bytes).is_err() => OPAQUE,
        _ if content_type.len() > MAX_TYPE_BYTES => OPAQUE,
        Some((kind, subtype)) if is_token(kind) && is_token(subtype) => content_type,
        _ => OPAQUE,
    }
}
