//! Who or what wrote a mail, going by its headers, its sender and its subject.

use crate::auto_reply::auto_reply_topic;
use crate::{Address, Kind, Mail};

const AUTO_REPLY_HEADERS: &[&str] = &["x-autoreply", "x-autorespond", "x-autoresponder"];
/// `Feedback-ID` is not among them: Fastmail and SES add it to people's own mail.
const BULK_HEADERS: &[&str] = &["list-id", "list-unsubscribe", "x-campaign-id"];
/// The names of mailboxes that nobody reads, without their punctuation.
const UNATTENDED_NAMES: &[&str] = &[
    "noreply",
    "noreplies",
    "donotreply",
    "dontreply",
    "pleasedonotreply",
    "nepasrepondre",
    "nichtantworten",
    "noresponder",
    "naoresponda",
    "naoresponder",
    "nonrispondere",
];
const RESPONDER_NAMES: &[&str] = &["autoresponder", "autoresponse", "autoreply"];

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
        || is_only_from(mail, RESPONDER_NAMES)
    {
        Kind::AutoReply
    } else if is_bulk || is_submitted || is_only_from(mail, UNATTENDED_NAMES) {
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

/// Whether no answer could reach a person. A contact form is sent from such a mailbox too, but has
/// its writer in Reply-To.
fn is_only_from(mail: &Mail, names: &[&str]) -> bool {
    let is_machine =
        |who: &Address| has_name(who, UNATTENDED_NAMES) || has_name(who, RESPONDER_NAMES);
    mail.from.iter().any(|who| has_name(who, names)) && mail.reply_to.iter().all(is_machine)
}

/// Whole words of the local part must spell a name, as in `billing.no-reply+7@`.
fn has_name(who: &Address, names: &[&str]) -> bool {
    const MAX_LOCAL_BYTES: usize = 64;
    let local = who.address.rsplit_once('@').map_or("", |(local, _)| local);
    if local.len() > MAX_LOCAL_BYTES {
        return false;
    }
    let local = local.split('+').next().unwrap_or(local).to_ascii_lowercase();
    let words: Vec<_> = local.split(|char: char| !char.is_ascii_alphabetic()).collect();
    let is_spelt_from = |start: usize, name: &str| {
        let mut rests = words[start..].iter().scan(name, |rest, word| {
            *rest = rest.strip_prefix(word)?;
            Some(*rest)
        });
        rests.any(str::is_empty)
    };
    (0..words.len()).any(|start| names.iter().any(|name| is_spelt_from(start, name)))
}
