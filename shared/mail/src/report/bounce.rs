//! Tells a bounce from other mail. Words alone never make one: people write them too.

use super::notice::Notice;
use super::{contains_any, smtp, standard};
use crate::{Kind, Mail, Report, kind, topic};

const FAILURE_SUBJECTS: &[&str] = &[
    "undeliver",
    "returned mail",
    "returned to sender",
    "failure notice",
    "delivery fail",
    "delivery has failed",
    "failure delivery",
    "mail failed",
    "mail failure",
    "delivery status",
    "delivery notification",
    "delivery problem",
    "delivery error",
    "delivery report",
    "non-delivery",
    "nondeliver",
    "not delivered",
    "not be delivered",
    "could not send",
    "error sending",
    "mail system error",
    "postmaster notify",
    "message rejected",
    "unzustellbar",
    "nicht zustellbar",
    "non remis",
    "non recapitabile",
    "no se puede entregar",
    "onbestelbaar",
    "não é possível entregar",
    "não entregue",
    "olevererbart",
    "nie można dostarczyć",
    "не доставлено",
    "недоставленное",
    "не удается доставить",
    "配信できません",
    "配信不能",
    "送信エラー",
    "メールエラー",
    "退信",
    "无法投递",
    "未送达",
    "배달할 수 없",
];

const FAILURE_PHRASES: &[&str] = &[
    "not be delivered",
    "n't be delivered",
    "not delivered",
    "n't delivered",
    "unable to deliver",
    "able to deliver your",
    "not deliver",
    "undeliver",
    "delivery has failed",
    "delivery failed",
    "delivery failure",
    "failed permanently",
    "permanent error",
    "permanent fail",
    "fatal errors",
    "delivery errors",
    "error delivering",
    "trouble delivering",
    "did not reach",
    "user unknown",
    "unknown user",
    "no such user",
    "invalid user",
    "invalid recipient",
    "no valid recipients",
    "address rejected",
    "mailbox is full",
    "mailbox full",
    "over quota",
    "mailbox exceeds",
    "mailbox unavailable",
    "failure reasons",
    "unknown host",
    "nicht zugestellt",
    "pas pu être remis",
    "no se pudo entregar",
    "не может быть доставлено",
    "送信できません",
    "配信できません",
    "送信に失敗",
];

const DELAY_PHRASES: &[&str] = &[
    "(delay)",
    "delayed mail",
    "warning: message",
    "warning: could not send",
    "delivery delayed",
    "warning message only",
    "is a warning only",
    "only a warning",
    "has been delayed",
    "not yet been delivered",
];

const DAEMONS: &[&str] =
    &["mailerdaemon", "maildaemon", "maildeliverysystem", "maildeliverysubsystem"];

/// How sure it is that a mail system wrote the mail.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sender {
    /// Writes nothing but delivery reports.
    Daemon,
    /// A postmaster, or an empty return path: it writes other mail too.
    System,
    /// Some program, such as a shop's.
    Robot,
    Person,
}

impl Sender {
    pub fn of(mail: &Mail) -> Self {
        let letters = |text: &str| -> String {
            let local = text.split('@').next().unwrap_or_default();
            local.to_ascii_lowercase().chars().filter(char::is_ascii_alphabetic).collect()
        };
        let from = mail.from.first();
        let local = letters(from.map_or("", |from| &from.address));
        let name = letters(from.and_then(|from| from.name.as_deref()).unwrap_or_default());
        let return_path = mail.header("return-path");
        if contains_any(&local, DAEMONS)
            || DAEMONS.contains(&&*name)
            || mail.header("from") == Some("<>")
        {
            Self::Daemon
        } else if local == "postmaster"
            || return_path.is_some_and(|path| path == "<>" || letters(path) == "mailerdaemon")
        {
            Self::System
        } else if contains_any(&local, &["noreply", "donotreply", "bounce"])
            || kind::keyword(mail, "auto-submitted").is_some_and(|value| value != "no")
            || mail.header("x-failed-recipients").is_some()
        {
            Self::Robot
        } else {
            Self::Person
        }
    }
}

/// For mail without a delivery status part. The less sure the sender, the more it must show.
pub fn is_bounce<'a>(
    mail: &Mail,
    sender: Sender,
    is_declared: bool,
    text: impl Fn() -> &'a str,
) -> bool {
    let subject = mail.subject.as_deref().unwrap_or_default().to_lowercase();
    let by_subject = contains_any(&subject, FAILURE_SUBJECTS);
    if kind::has_auto_reply_subject(mail) || sender == Sender::Person && !by_subject {
        return false;
    }
    let notice = Notice::split(text());
    let own_lines = notice.words.lines().filter(|line| !line.starts_with('>'));
    let words =
        own_lines.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ").to_lowercase();
    let by_words = contains_any(&words, FAILURE_PHRASES) || contains_any(&words, DELAY_PHRASES);
    let has_code = smtp::has_failure_code(&words);
    let names_recipient = || !notice.recipients(mail).is_empty();
    let is_written_by_hand = mail.header("user-agent").is_some()
        || topic::has_prefix(&subject)
            && !mail.in_reply_to.is_empty()
            && mail.header("return-path") != Some("<>");
    match sender {
        _ if mail.header("x-failed-recipients").is_some() => true,
        Sender::Daemon => by_subject || by_words || has_code || names_recipient(),
        _ if is_declared => by_subject || by_words,
        _ if is_written_by_hand => false,
        Sender::System => {
            by_subject && (by_words || has_code)
                || (by_subject || by_words) && names_recipient()
                || by_words && has_code
        }
        Sender::Robot => {
            by_words && names_recipient() && (has_code || by_subject && !notice.copy.is_empty())
        }
        Sender::Person => false,
    }
}

/// From the delivery status if it names recipients, else from the notice's own words.
pub fn details(mail: &Mail, status: &str, text: &str) -> (Kind, Report) {
    let notice = Notice::split(text);
    let mut outcomes = standard::outcomes(status);
    if outcomes.is_empty() {
        outcomes = standard::outcomes(notice.words);
    }
    if !outcomes.is_empty() && outcomes.iter().all(|outcome| outcome.is_success()) {
        return (Kind::Report, Report::default());
    }
    outcomes.retain(|outcome| !outcome.is_success());
    let delayed = if outcomes.is_empty() {
        let words = [mail.subject.as_deref().unwrap_or_default(), notice.words].join("\n");
        contains_any(&words.to_lowercase(), DELAY_PHRASES)
    } else {
        outcomes.iter().all(|outcome| outcome.is_delay())
    };
    // A recipient that is still being tried has not failed along with the others.
    outcomes.retain(|outcome| delayed || !outcome.is_delay());
    let mut recipients: Vec<_> =
        outcomes.into_iter().filter_map(|it| it.into_recipient()).collect();
    let in_words = notice.recipients(mail);
    for recipient in recipients.iter_mut().filter(|it| it.diagnostic.is_none()) {
        let same = in_words.iter().find(|it| it.address.eq_ignore_ascii_case(&recipient.address));
        recipient.diagnostic = same.and_then(|same| same.diagnostic.clone());
    }
    if recipients.is_empty() {
        recipients = in_words;
    }
    (Kind::Bounce, Report { recipients, delayed, ..Report::default() })
}
