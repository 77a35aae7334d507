//! The subjects that out-of-office notices and other automatic replies have.

use crate::case::starts_with;
use crate::topic::{Topic, topic};

/// Prefixes that mean "automatic reply", in lower case. One may be the whole subject.
const AUTOMATIC: &[&str] = &[
    "automatic reply",
    "automated reply",
    "automatic response",
    "automated response",
    "auto reply",
    "auto-reply",
    "autoreply",
    "auto response",
    "auto-response",
    "autoresponse",
    "autorespons",
    "autoresponder",
    "out of office autoreply",
    "out of office auto reply",
    "out of office auto-reply",
    "out of office reply",
    "out-of-office reply",
    "out of office notification",
    "vacation reply",
    "automatische antwort",
    "automatisierte antwort",
    "abwesenheitsnotiz",
    "abwesenheitsnachricht",
    "abwesenheitsmeldung",
    "réponse automatique",
    "reponse automatique",
    "message d'absence",
    "respuesta automática",
    "respuesta automatica",
    "autorespuesta",
    "resposta automática",
    "resposta automatica",
    "resposta automàtica",
    "risposta automatica",
    "automatisch antwoord",
    "afwezigheidsbericht",
    "automatiskt svar",
    "automatisk svar",
    "autosvar",
    "frånvaromeddelande",
    "sjálfvirkt svar",
    "automaattinen vastaus",
    "automaattivastaus",
    "poissaoloviesti",
    "automaatvastus",
    "automātiskā atbilde",
    "automātiska atbilde",
    "automatinis atsakymas",
    "odpowiedź automatyczna",
    "automatyczna odpowiedź",
    "autoodpowiedź",
    "automatická odpověď",
    "automatická odpoveď",
    "automatikus válasz",
    "răspuns automat",
    "raspuns automat",
    "automatski odgovor",
    "samodejni odgovor",
    "otomatik yanıt",
    "otomatik yanit",
    "otomatik cevap",
    "αυτόματη απάντηση",
    "автоматический ответ",
    "автоответ",
    "автоматична відповідь",
    "автовідповідь",
    "автоматичен отговор",
    "аутоматски одговор",
    "תשובה אוטומטית",
    "מענה אוטומטי",
    "رد تلقائي",
    "الرد التلقائي",
    "پاسخ خودکار",
    "balasan otomatis",
    "jawaban otomatis",
    "balasan automatik",
    "trả lời tự động",
    "ตอบกลับอัตโนมัติ",
    "การตอบกลับอัตโนมัติ",
    "स्वचालित उत्तर",
    "自动回复",
    "自动答复",
    "自動回覆",
    "自動回復",
    "自動応答",
    "自動返信",
    "자동 회신",
    "자동회신",
    "자동 응답",
    "자동응답",
    "자동 답장",
];

/// Prefixes that people write too. They count only before a colon or `Re:`.
const AWAY: &[&str] = &[
    "auto",
    "ooo",
    "out of office",
    "out-of-office",
    "out of the office",
    "abwesend",
    "außer haus",
    "absent du bureau",
    "absente du bureau",
    "absent(e) du bureau",
    "absence du bureau",
    "fuera de la oficina",
    "fuera de oficina",
    "ausente",
    "fora do escritório",
    "ausência temporária",
    "fuori sede",
    "fuori ufficio",
    "afwezig",
    "niet aanwezig",
    "frånvaro",
    "ikke til stede",
    "ikke tilstede",
    "fraværende",
    "poissa",
    "poza biurem",
    "mimo kancelář",
    "házon kívül",
    "ofis dışında",
    "нет на месте",
    "вне офиса",
    "不在",
    "부재 중",
    "부재중",
];

/// Words that may follow an [`AUTOMATIC`] prefix in place of a colon.
const CONNECTIVES: &[&str] = &["from ", "von ", "de ", "message", "メール"];

/// What gateways put before a subject with a colon, in place of brackets.
const GATEWAY_WORDS: &[&str] =
    &["external", "external email", "extern", "externe", "externo", "ext", "spam", "caution"];

const BRACKETS: &[(char, char)] =
    &[('[', ']'), ('(', ')'), ('{', '}'), ('<', '>'), ('【', '】'), ('*', '*'), ('#', '#')];

const MAX_TAGS: usize = 4;

/// The topic of the mail that an automatic reply answers, if the subject is such a reply's:
/// `[EXTERNAL] Out of Office: Re: Ferry` gives `ferry`. A person's `Re: Automatic reply` is not.
pub fn auto_reply_topic(subject: &str) -> Option<Topic> {
    // Turkish İ becomes an i and a combining dot in lower case.
    let mut subject = subject.to_lowercase();
    if !subject.is_ascii() {
        subject.retain(|char| char != '\u{307}');
    }
    let mut rest = subject.trim();
    for _ in 0..=MAX_TAGS {
        if let Some(answered) = after_prefix(rest) {
            return Some(Topic { is_reply: true, ..topic(answered) });
        }
        let (tag, tail) = split_tag(rest)?;
        if AUTOMATIC.contains(&tag) {
            return Some(Topic { is_reply: true, ..topic(tail) });
        }
        rest = tail;
    }
    None
}

fn after_prefix(subject: &str) -> Option<&str> {
    let tails = |prefixes: &'static [&str]| {
        let found = prefixes.iter().filter(|prefix| starts_with(subject, prefix));
        found.map(|prefix| subject[prefix.len()..].trim_start())
    };
    let ends_prefix = |tail: &&str| tail.starts_with([':', '：']) || tail.starts_with("re:");
    let ends_automatic = |tail: &&str| {
        ends_prefix(tail)
            || tail.is_empty()
            || tail.starts_with(['-', '–', '—', '(', '[', '|', '/', '!', '.', '（', '【'])
            || CONNECTIVES.iter().any(|word| tail.starts_with(word))
    };
    let tail = tails(AUTOMATIC).find(ends_automatic).or_else(|| tails(AWAY).find(ends_prefix))?;
    Some(tail.trim_start_matches([':', '：', '-', '–', '—', '|', ' ']))
}

/// A leading `[EXTERNAL]`, `***SPAM***` or `EXT:`, and what follows it.
fn split_tag(subject: &str) -> Option<(&str, &str)> {
    let (tag, tail) = match BRACKETS.iter().find(|(open, _)| subject.starts_with(*open)) {
        Some(&(open, close)) => {
            let (tag, tail) = subject.trim_start_matches(open).split_once(close)?;
            (tag, tail.trim_start_matches(close))
        }
        None => subject.split_once([':', '-']).filter(|it| GATEWAY_WORDS.contains(&it.0.trim()))?,
    };
    Some((tag.trim(), tail.trim_start_matches([' ', ':', '-'])))
}
