//! Who or what wrote a mail, going by its headers and its subject.

use crate::auto_reply::auto_reply_topic;
use crate::{Kind, Mail};

const AUTO_REPLY_HEADERS: &[&str] = &["x-autoreply", "x-autorespond", "x-autoresponder"];
/// `Feedback-ID` is not among them: Fastmail and SES add it to people's own mail.
const BULK_HEADERS: &[&str] = &["list-id", "list-unsubscribe", "x-campaign-id"];

/// The kind of a mail that is no report.
pub fn of(mail: &Mail) -> Kind {
    let is_submitted = keyword(mail, "auto-submitted").is_some_and(|value| value != "no");
    let precedence = keyword(mail, "precedence").unwrap_or_default();
    let is_bulk = has_any(mail, BULK_HEADERS) || ["bulk", "list", "junk"].contains(&&*precedence);
    if has_auto_reply_subject(mail)
        || has_any(mail, AUTO_REPLY_HEADERS)
        || keyword(mail, "auto-submitted").is_some_and(|value| value == "auto-replied")
        || precedence == "auto_reply"
        || is_submitted && !is_bulk && !mail.in_reply_to.is_empty()
    {
        Kind::AutoReply
    } else if is_bulk || is_submitted {
        Kind::Bulk
    } else {
        Kind::Human
    }
}

pub fn has_auto_reply_subject(mail: &Mail) -> bool {
    mail.subject.as_deref().and_then(auto_reply_topic).is_some()
}

/// The first word of a header, in lower case.
pub fn keyword(mail: &Mail, name: &str) -> Option<String> {
    mail.header(name)?.split([' ', ';', '(']).next().map(str::to_ascii_lowercase)
}

fn has_any(mail: &Mail, names: &[&str]) -> bool {
    names.iter().any(|name| mail.header(name).is_some())
}
