//! What a mail program or a mailing list adds below the sender's words.

use super::quote::is_rule;
use super::separator::ends_forward;
use crate::case::{folded, starts_with};
use crate::wording;

/// Below a bare `--` or a rule, more lines than these are text and not a signature.
const MAX_LINES: usize = 10;

const MAX_GLUED_NOTE_BYTES: usize = 90;

const SENT_FROM: &[&str] = &[
    "sent from ",
    "sent via ",
    "sent with ",
    "get outlook for ",
    "get bluemail for ",
    "get typeapp for ",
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
    "htc",
    "nokia",
    "motorola",
    " aol",
    "mail.ru",
    "яндекс",
    "смартфон",
    "갤럭시",
];

const YAHOO_SLOGANS: &[&str] = &["Yahoo Mail: Search, ", "Yahoo Mail: Suchen, "];

const LIST_FOOTER_WORDS: &[&str] =
    &["mailing list", "/listinfo/", "unsubscribe", "groups.io links"];

/// The lines above the signature, without blank lines around them. `is_only_text` says that the mail
/// has no other words of its writer's, and no forwarded ones.
pub fn strip<'a>(lines: &'a [&'a str], is_only_text: bool) -> &'a [&'a str] {
    let mut lines = trim(lines);
    if let Some(mark) = signature_start(lines) {
        let above = trim(&lines[..mark]);
        let is_letter = above.len() <= 1
            && wording::is_letter_in_signature(
                &above.concat(),
                &lines[mark + 1..].join("\n"),
                is_only_text,
            );
        lines = if is_letter { &lines[usize::from(mark == 0)..] } else { above };
    }
    let is_added = |line: &str| is_rule(line) || ends_forward(line) || is_device_note(line);
    while let Some((_, above)) = lines.split_last().filter(|(last, _)| is_added(last)) {
        lines = trim(above);
    }
    lines
}

fn trim<'a>(lines: &'a [&'a str]) -> &'a [&'a str] {
    let has_text = |line: &&str| !line.trim().is_empty();
    let start = lines.iter().position(has_text).unwrap_or(0);
    &lines[start..lines.iter().rposition(has_text).map_or(0, |last| last + 1)]
}

fn signature_start(lines: &[&str]) -> Option<usize> {
    let mut has_divider = false;
    (0..lines.len()).find(|&at| {
        let (line, below) = (lines[at], &lines[at + 1..]);
        let is_list_footer = || {
            let footer = below.concat().to_lowercase();
            LIST_FOOTER_WORDS.iter().any(|word| footer.contains(word))
        };
        match line {
            // Gmail writes a bold or an italic mark with stars.
            "-- " | "--\u{A0}" | "*-- *" | "*--\u{A0}*" | "*-- * " | "**-- **" => true,
            _ if below.len() > MAX_LINES => false,
            _ if matches!(line.trim(), "--" | "*--*") => {
                // A writer who divides a text with `--` once may do so again.
                let is_repeated = below.contains(&"--") && !is_list_footer();
                has_divider = has_divider || is_repeated || is_more_text(below);
                !has_divider
            }
            _ => is_rule(line) && is_list_footer(),
        }
    })
}

/// Whether the lines below a quote are only what a gateway or a virus scanner added.
pub fn is_footer(lines: &[&str]) -> bool {
    let lines = trim(lines);
    lines.first().is_some_and(|first| wording::starts_with_rule(first))
        && wording::has_footer_words(&lines.join(" "))
}

/// A signature starts no list, and asks nothing.
fn is_more_text(below: &[&str]) -> bool {
    below.first().is_some_and(|first| first.starts_with("1. "))
        || below.iter().any(|line| line.trim_end().ends_with(['?', '？']))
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
    let (note, rest) = line.split_at(end.unwrap_or(line.len()));
    if YAHOO_SLOGANS.iter().any(|slogan| note.starts_with(slogan)) {
        return true;
    }
    // "Get Outlook for iOS and try again" is advice.
    let max_words = if note.starts_with("Get ") { 5 } else { 10 };
    if note.split_whitespace().nth(max_words).is_some() {
        return false;
    }
    // A comma shows a sentence, but for that in "Verizon, Samsung Galaxy".
    if note.split(',').skip(1).any(|clause| !clause.starts_with(" Samsung ")) {
        return false;
    }
    let note = folded(note.trim());
    // Windows Mail has its link in the middle.
    let has_product = |product: &&str| note.contains(product) || rest.contains("> for Windows");
    SENT_FROM.iter().any(|start| starts_with(&note, start)) && PRODUCTS.iter().any(has_product)
}
