//! Who or what wrote a mail, going by its headers and its subject.

use crate::{Kind, Mail};

const AUTO_REPLY_SUBJECTS: &[&str] = &[
    "auto:",
    "automatic reply",
    "auto reply",
    "auto-reply",
    "autoreply",
    "auto response",
    "auto-response",
    "autorespons",
    "out of office:",
    "out of office autoreply",
    "out of office reply",
    "out of the office:",
    "automatische antwort",
    "abwesenheitsnotiz",
    "réponse automatique",
    "respuesta automática",
    "resposta automática",
    "risposta automatica",
    "automatisch antwoord",
    "automatiskt svar",
    "automatisk svar",
    "autosvar",
    "automaattinen vastaus",
    "odpowiedź automatyczna",
    "automatická odpověď",
    "автоматический ответ",
    "автоответ",
    "自动回复",
    "自動回覆",
    "自動応答",
    "自動返信",
    "자동 회신",
];

const AUTO_REPLY_HEADERS: &[&str] = &["x-autoreply", "x-autorespond", "x-autoresponder"];
const BULK_HEADERS: &[&str] = &["list-id", "list-unsubscribe", "feedback-id", "x-campaign-id"];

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
    let subject = mail.subject.as_deref().unwrap_or_default().to_lowercase();
    AUTO_REPLY_SUBJECTS.iter().any(|start| subject.starts_with(start))
}

/// The first word of a header, in lower case.
pub fn keyword(mail: &Mail, name: &str) -> Option<String> {
    mail.header(name)?.split([' ', ';', '(']).next().map(str::to_ascii_lowercase)
}

fn has_any(mail: &Mail, names: &[&str]) -> bool {
    names.iter().any(|name| mail.header(name).is_some())
}
