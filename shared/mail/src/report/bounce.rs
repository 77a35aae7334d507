//! Tells a bounce from other mail. Wording alone never makes a bounce: people use it too.

use std::cell::LazyCell;

use super::notice::Notice;
use super::phrases::{DELAY_PHRASES, FAILURE_PHRASES, FAILURE_SUBJECTS};
use super::{fields, smtp, standard};
use crate::lines::text_lines;
use crate::{Kind, Mail, Report, kind, topic};

const DAEMONS: &[&str] =
    &["mailerdaemon", "maildaemon", "maildeliverysystem", "maildeliverysubsystem"];

/// How sure it is that a mail system wrote the mail.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SenderKind {
    /// Writes nothing but delivery reports.
    Daemon,
    /// A postmaster, or an empty return path: it writes other mail too.
    System,
    /// Some program, such as a shop's.
    Robot,
    Person,
}

impl SenderKind {
    pub fn of(mail: &Mail) -> Self {
        let letters = |text: &str| -> String {
            let local = text.split('@').next().unwrap_or_default();
            let mut letters = local.to_ascii_lowercase();
            letters.retain(|char| char.is_ascii_alphabetic());
            letters
        };
        let from = mail.from.first();
        let local = letters(from.map_or("", |from| &from.address));
        // `MAILER-DAEMON <>` has no address, so its name is only in the header.
        let name = from.map_or(mail.header("from"), |from| from.name.as_deref());
        let name = letters(name.unwrap_or_default());
        let local_has = |words: &[&str]| words.iter().any(|word| local.contains(word));
        let return_path = mail.header("return-path");
        if local_has(DAEMONS) || DAEMONS.contains(&&*name) || mail.header("from") == Some("<>") {
            Self::Daemon
        } else if local == "postmaster"
            || return_path.is_some_and(|path| path == "<>" || letters(path) == "mailerdaemon")
        {
            Self::System
        } else if local_has(&["noreply", "donotreply", "bounce"])
            || kind::keyword(mail, "auto-submitted").is_some_and(|value| value != "no")
            || mail.header("x-failed-recipients").is_some()
        {
            Self::Robot
        } else {
            Self::Person
        }
    }
}

/// For mail without a delivery status part. The less the sender looks like a mail system, the
/// more evidence the text must give.
pub fn is_bounce<'a>(
    mail: &Mail,
    sender: SenderKind,
    is_declared: bool,
    text: impl Fn() -> &'a str,
) -> bool {
    // Unless the mail declares itself a report, no words make a person's mail a bounce.
    if sender == SenderKind::Person && !is_declared || kind::has_auto_reply_subject(mail) {
        return false;
    }
    let subject = mail.subject.as_deref().unwrap_or_default().to_lowercase();
    let by_subject = FAILURE_SUBJECTS.is_in(&subject);
    if sender == SenderKind::Person && !by_subject {
        return false;
    }
    if sender == SenderKind::Daemon && by_subject {
        return true;
    }
    let notice = Notice::split(text());
    let own_lines = text_lines(notice.words).filter(|line| !line.starts_with('>'));
    let words =
        own_lines.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ").to_lowercase();
    let by_words = FAILURE_PHRASES.is_in(&words) || DELAY_PHRASES.is_in(&words);
    let has_code = smtp::has_failure_code(&words);
    let names_recipient = || !notice.recipients(mail).is_empty();
    let has_null_path = mail.header("return-path") == Some("<>");
    let is_answer = topic::has_prefix(&subject) && !has_null_path;
    // A few servers answer with `Re:`, but then they quote nothing and start a line with the code.
    let is_transcript =
        !notice.words.contains("\n>") && notice.words.lines().any(smtp::starts_with_failure_code);
    let is_written_by_hand = mail.header("user-agent").is_some() || is_answer && !is_transcript;
    match sender {
        _ if mail.header("x-failed-recipients").is_some() => true,
        SenderKind::Daemon => by_words || has_code || names_recipient(),
        _ if is_declared => by_subject || by_words,
        _ if is_written_by_hand => false,
        SenderKind::System => {
            let signs = [
                by_subject,
                by_words,
                has_code,
                names_recipient(),
                has_null_path,
                !notice.copy.is_empty(),
            ];
            by_subject && by_words
                || (by_subject || by_words) && signs.into_iter().filter(|&sign| sign).count() >= 3
        }
        SenderKind::Robot => {
            by_words && names_recipient() && (has_code || by_subject && !notice.copy.is_empty())
        }
        SenderKind::Person => false,
    }
}

/// From the delivery status if it names recipients, else from the notice's own words.
pub fn details(mail: &Mail, status: &str, text: &str, original: &str) -> (Kind, Report) {
    let notice = Notice::split(text);
    let mut statuses = standard::recipient_statuses(status);
    if statuses.is_empty() {
        statuses = standard::recipient_statuses(notice.words);
    }
    let in_words = LazyCell::new(|| notice.recipients(mail));
    if statuses.is_empty() && in_words.is_empty() {
        // Some gateways wrap the real report in a notice of their own.
        statuses = standard::recipient_statuses(original);
    }
    if !statuses.is_empty() && statuses.iter().all(|entry| entry.is_success()) {
        return (Kind::Report, Report::default());
    }
    statuses.retain(|entry| !entry.is_success());
    let delayed = if statuses.is_empty() {
        let words = [mail.subject.as_deref().unwrap_or_default(), notice.words].join("\n");
        DELAY_PHRASES.is_in(&words.to_lowercase())
    } else {
        statuses.iter().all(|entry| entry.is_delay())
    };
    // A recipient that is still being tried has not failed along with the others.
    statuses.retain(|entry| delayed || !entry.is_delay());
    let mut recipients: Vec<_> =
        statuses.into_iter().filter_map(|it| it.into_recipient()).collect();
    for recipient in recipients.iter_mut().filter(|it| it.diagnostic.is_none()) {
        let same = in_words.iter().find(|it| it.address.eq_ignore_ascii_case(&recipient.address));
        recipient.diagnostic = same.and_then(|same| same.diagnostic.clone());
    }
    if recipients.is_empty() {
        recipients.clone_from(&in_words);
    }
    if recipients.is_empty() {
        let to = fields::first(original, "to").unwrap_or_default();
        // Among several addressees, any may be the one that failed.
        if let [only] = smtp::addresses(&to).collect::<Vec<_>>()[..] {
            recipients.push(notice.sole_recipient(only));
        }
    }
    (Kind::Bounce, Report { recipients, delayed, ..Report::default() })
}
