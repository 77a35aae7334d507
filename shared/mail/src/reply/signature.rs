//! What a mail program or a mailing list adds below the sender's words.

use super::quote::is_rule;
use crate::case::{folded, starts_with};

/// Below a bare `--` or a rule, more lines than these are text and not a signature.
const MAX_LINES: usize = 10;

const MAX_GLUED_NOTE_BYTES: usize = 90;

const SENT_FROM: &[&str] = &[
    "sent from ",
    "sent via ",
    "sent with ",
    "get outlook for ",
    "von meinem",
    "gesendet von ",
    "gesendet mit ",
    "envoyé de ",
    "envoyé depuis ",
    "envoyé à partir ",
    "enviado desde ",
    "enviado do ",
    "enviado de ",
    "inviato da",
    "verzonden vanaf ",
    "verstuurd vanaf ",
    "skickat från ",
    "sendt fra ",
    "wysłane z ",
    "отправлено с ",
    "отправлено из ",
    "发自我的",
    "從我的",
    "iphoneから",
    "ipadから",
    "나의 iphone",
    "내 galaxy",
    "삼성 갤럭시",
    "galaxyから",
    "从我的",
    "获取 outlook",
    "sent using ",
    "outlook für ",
    "obtenir outlook ",
    "télécharger outlook ",
    "obtener outlook ",
    "obter o outlook ",
    "enviado a partir ",
    "verzonden vanuit ",
    "verzonden met ",
    "lähetetty ",
    "odesláno z ",
    "odoslané z ",
    "trimis de pe ",
    "надіслано з ",
    "στάλθηκε από ",
];

const PRODUCTS: &[&str] = &[
    "iphone",
    "ipad",
    "android",
    "blackberry",
    "galaxy",
    "samsung",
    "pixel",
    "huawei",
    "phone",
    "mobile",
    "tablet",
    "outlook",
    "windows",
    "yahoo",
    "gmail",
    "proton",
    "sparrow",
    "superhuman",
    "xperia",
    "смартфон",
    "갤럭시",
];

const LIST_FOOTER_WORDS: &[&str] = &["mailing list", "/listinfo/", "unsubscribe"];

/// The lines above the signature, without blank lines around them.
pub fn strip<'a>(lines: &'a [&'a str]) -> &'a [&'a str] {
    let mut lines = trim(lines);
    if let Some(mark) = (0..lines.len()).find(|&at| starts_signature(&lines[at..])) {
        lines = trim(&lines[..mark]);
    }
    while let Some((_, above)) =
        lines.split_last().filter(|(last, _)| is_rule(last) || is_device_note(last))
    {
        lines = trim(above);
    }
    lines
}

fn trim<'a>(lines: &'a [&'a str]) -> &'a [&'a str] {
    let has_text = |line: &&str| !line.trim().is_empty();
    let start = lines.iter().position(has_text).unwrap_or(0);
    &lines[start..lines.iter().rposition(has_text).map_or(0, |last| last + 1)]
}

fn starts_signature(lines: &[&str]) -> bool {
    let is_short = lines.len() <= MAX_LINES + 1;
    let is_list_footer = || {
        let footer = lines.concat().to_lowercase();
        LIST_FOOTER_WORDS.iter().any(|word| footer.contains(word))
    };
    // Gmail writes a bold or an italic mark with stars.
    matches!(lines[0], "-- " | "--\u{A0}" | "*-- *" | "*--\u{A0}*" | "*-- * " | "**-- **")
        || is_short
            && (matches!(lines[0].trim(), "--" | "*--*") || is_rule(lines[0]) && is_list_footer())
}

/// Parts "Sent from my Galaxy" from the words that it was glued to.
pub fn split_device_note(line: &str) -> (&str, Option<&str>) {
    let earliest = line.floor_char_boundary(line.len().saturating_sub(MAX_GLUED_NOTE_BYTES));
    let starts =
        line[earliest..].char_indices().filter(|(_, it)| it.is_alphabetic() && !it.is_lowercase());
    match starts.map(|(at, _)| earliest + at).find(|&at| is_device_note(&line[at..])) {
        Some(at) if at > 0 => (line[..at].trim_end(), Some(&line[at..])),
        _ => (line, None),
    }
}

/// "Sent from my iPhone", but not a sentence that starts alike.
fn is_device_note(line: &str) -> bool {
    let end = memchr::memchr2(b'<', b'(', line.as_bytes());
    let note = line[..end.unwrap_or(line.len())].trim();
    if note.contains(',') || note.split_whitespace().nth(10).is_some() {
        return false;
    }
    let note = folded(note);
    SENT_FROM.iter().any(|start| starts_with(&note, start))
        && PRODUCTS.iter().any(|product| note.contains(product))
}
