//! The headers and tags that a caller adds to a new mail.

use std::collections::HashSet;

use serde::Serialize;
use threadpost_mail::message_ids;

use crate::composing::{check_one_line, is_token, shortened};
use crate::deliveries::OUR_TAG_PREFIX;
use crate::matching::glob_matches;
use crate::support::{Error, Result};

const MAX_HEADERS: usize = 50;
const MAX_NAME_BYTES: usize = 76;
/// With its name, a value that cannot be folded still fits in a line of SMTP.
const MAX_VALUE_CHARS: usize = 900;
/// SES's limits.
const MAX_TAGS: usize = 50;
const MAX_TAG_BYTES: usize = 256;

/// These would change who sends or gets the mail, how its body is read, or what SES does with it.
const REFUSED: &str = "from sender to cc bcc subject return-path resent-* mime-version content-type \
    content-transfer-encoding content-disposition content-length dkim-signature x-ses-* \
    x-threadpost-*";
/// SES writes its own over these.
const IGNORED: [&str; 2] = ["message-id", "date"];

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub(crate) struct CustomHeaders {
    pub(super) in_reply_to: Option<String>,
    pub(super) references: Vec<String>,
    pub(super) others: Vec<(String, String)>,
    /// An `Auto-Submitted` header says that no person wrote the mail.
    pub is_automatic: bool,
    pub reply_to: Option<String>,
}

impl CustomHeaders {
    pub fn new(
        headers: impl IntoIterator<Item = (String, String)>,
        tags: impl IntoIterator<Item = (String, String)>,
    ) -> Result<Self> {
        let (mut all, mut seen) = (Self::default(), HashSet::new());
        for (name, value) in headers {
            let lower = name.to_ascii_lowercase();
            let field = format!("headers.{}", name.escape_debug());
            let refuse = |why| Err(Error::invalid(format!("`{field}` {why}")));
            if !is_token(&name) || name.contains(':') || name.len() > MAX_NAME_BYTES {
                return refuse("is not the name of a header");
            }
            if !seen.insert(lower.clone()) {
                return refuse("is given twice");
            }
            if REFUSED.split(' ').any(|pattern| glob_matches(pattern, &lower)) {
                return refuse("cannot be set as a header");
            }
            // A handler may pass on a received header that is still folded.
            let ids = || message_ids(&value).into_iter().filter(|id| is_token(id));
            match lower.as_str() {
                "in-reply-to" => all.in_reply_to = ids().next(),
                "references" => all.references = shortened(ids().collect()),
                "reply-to" => all.reply_to = Some(value),
                "auto-submitted" => all.is_automatic = !value.trim().eq_ignore_ascii_case("no"),
                lower if IGNORED.contains(&lower) => {}
                _ => {
                    check_one_line(&field, &value, MAX_VALUE_CHARS)?;
                    all.others.push((name, value));
                }
            }
        }
        if all.others.len() > MAX_HEADERS {
            return Err(Error::invalid(format!("`headers` has over {MAX_HEADERS} entries")));
        }
        all.others.extend(tag_header(tags.into_iter().collect())?);
        Ok(all)
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The Message-ID of the mail that this one answers.
    pub(super) fn parent(&self) -> Option<&str> {
        self.in_reply_to.as_ref().or(self.references.last()).map(String::as_str)
    }
}

/// SES takes this header off, and puts the tags in the mail's events.
fn tag_header(tags: Vec<(String, String)>) -> Result<Option<(String, String)>> {
    let is_valid = |text: &String| {
        (1..=MAX_TAG_BYTES).contains(&text.len())
            && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte))
    };
    if tags.len() > MAX_TAGS || !tags.iter().all(|(name, value)| is_valid(name) && is_valid(value))
    {
        return Err(Error::invalid(format!(
            "`tags` takes up to {MAX_TAGS} tags, whose names and values have 1 to {MAX_TAG_BYTES} \
             ASCII letters, digits, underscores and dashes"
        )));
    }
    if let Some((name, _)) = tags.iter().find(|(name, _)| name.starts_with(OUR_TAG_PREFIX)) {
        return Err(Error::invalid(format!(
            "`tags`: the name {name} is kept for Threadpost's own use"
        )));
    }
    let pairs = Vec::from_iter(tags.iter().map(|(name, value)| format!("{name}={value}")));
    Ok((!pairs.is_empty()).then(|| ("X-SES-MESSAGE-TAGS".into(), pairs.join(", "))))
}
