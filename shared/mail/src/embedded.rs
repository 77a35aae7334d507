//! Which attachments the HTML body shows.

use std::collections::{BTreeSet, HashMap};

use crate::{Attachment, Mail, html, kind, url};

/// The `part_index` of each attachment that the mail's HTML shows, whatever its disposition says.
///
/// An attachment is shown by `cid:` and its Content-ID, or by its Content-Location. That header
/// is not stored, so a URL that ends in the attachment's file name stands for it.
pub fn embedded_parts(mail: &Mail) -> BTreeSet<usize> {
    let mut embedded = BTreeSet::new();
    let candidates =
        || mail.attachments.iter().filter(|it| it.content_id.is_some() || is_media(it));
    let Some(html) = mail.html.as_deref().filter(|_| candidates().next().is_some()) else {
        return embedded;
    };
    // In reverse, so that the first of two parts with one name is the one that stays in the map.
    let index = |key: fn(&Attachment) -> &Option<String>| -> HashMap<_, _> {
        candidates().rev().filter_map(|it| Some((key(it).as_ref()?.to_lowercase(), it))).collect()
    };
    let (by_id, by_name) = (index(|it| &it.content_id), index(|it| &it.filename));
    let top_type = kind::keyword(mail, "content-type").unwrap_or_default();
    let all_are_related = matches!(&*top_type, "multipart/related" | "multipart/alternative");
    let mut shows_other_urls = false;
    html::shown_urls(html, |url| {
        let shown = if let Some(id) = url::after_scheme(url, "cid:") {
            let id = id.trim_matches(['<', '>', ' ']).to_lowercase();
            let without_id = || by_name.get(&id).filter(|it| it.content_id.is_none());
            let decoded = || by_id.get(&url::percent_decoded(&id));
            by_id.get(&id).or_else(decoded).or_else(without_id)
        } else if url::after_scheme(url, "data:").is_none() {
            // An image on the web may share its name with a file that is merely attached.
            let is_on_web = url::after_web_scheme(url).is_some() || url.starts_with("//");
            let named = by_name.get(&url::file_name(url).to_lowercase());
            shows_other_urls |= named.is_none();
            named.filter(|it| !is_on_web || all_are_related || it.inline)
        } else {
            None
        };
        embedded.extend(shown.map(|it| it.part_index));
    });
    // A related part with neither name nor id can only be there for its Content-Location.
    let is_anonymous = |it: &&Attachment| it.filename.is_none() && it.content_id.is_none();
    if shows_other_urls && all_are_related {
        embedded.extend(candidates().filter(is_anonymous).map(|it| it.part_index));
    }
    embedded
}

fn is_media(attachment: &Attachment) -> bool {
    ["image/", "video/", "audio/", "application/octet-stream"]
        .iter()
        .any(|start| attachment.content_type.starts_with(start))
}
