//! Judges by its words whether a body part is the writer's: a footer and a stub are not.

use std::collections::HashSet;

use crate::case::starts_with_in_any_case;
use crate::phrase_set::PhraseSet;

const MAX_FOOTER_BYTES: usize = 4000;
const MAX_STUB_BYTES: usize = 700;
const MAX_GREETING_BYTES: usize = 60;
/// This much of two texts shows whether they say the same.
const SAMPLE_BYTES: usize = 16 * 1024;

const GREETINGS: &[&str] = &[
    "hi",
    "hello",
    "hey",
    "dear",
    "good ",
    "hallo",
    "liebe",
    "sehr geehrte",
    "guten ",
    "bonjour",
    "cher",
    "hola",
    "estimad",
    "ciao",
    "buongiorno",
    "beste ",
    "hej",
    "olá",
];

/// Words of lists, virus scanners and legal notices, in lower case.
static FOOTER_WORDS: PhraseSet = PhraseSet::new(&[
    "mailing list",
    "/listinfo/",
    "unsubscribe",
    "intended recipient",
    "intended only",
    "intended solely",
    "disclaimer",
    "is confidential",
    "are confidential",
    "be confidential",
    "contain confidential",
    "registered in",
    "registered office",
    "for viruses",
    "antivirus",
    "virus-free",
    "mailingliste",
    "vertrauliche informationen",
    "handelsregister",
    "amtsgericht",
    "liste de diffusion",
    "désabonner",
    "désinscri",
    "lista de correo",
    "darse de baja",
    "mailinglijst",
    "список рассылки",
    "отписаться",
    "メーリングリスト",
    "邮件列表",
]);

/// What a stub mentions, in lower case.
static STUB_PHRASES: PhraseSet = PhraseSet::new(&[
    "html",
    "text version",
    "in your browser",
    "in a browser",
    "web browser",
    "cannot be displayed",
    "mime format",
    "email client",
    "mail reader",
    "im browser",
    "votre navigateur",
    "su navegador",
]);

/// Whether a part that follows the writer's own was added by a list or a gateway.
pub fn is_footer(text: &str) -> bool {
    text.len() <= MAX_FOOTER_BYTES && starts_with_rule(text) || has_footer_words(text)
}

pub fn has_footer_words(text: &str) -> bool {
    text.len() <= MAX_FOOTER_BYTES && FOOTER_WORDS.is_in(&text.to_lowercase())
}

/// Whether the writer typed the mail into the signature, as is easily done where the cursor starts
/// there. Without a greeting above, that is assumed only if the mail has nothing else to say.
pub fn is_letter_in_signature(above: &str, signature: &str, is_only_text: bool) -> bool {
    let above = above.trim();
    let is_greeting = above.len() <= MAX_GREETING_BYTES
        && above.ends_with(',')
        && GREETINGS.iter().any(|it| starts_with_in_any_case(above, it));
    let is_sentence = |line: &str| {
        line.trim_end().ends_with(['.', '?', '!'])
            && line.split(' ').filter(|word| word.starts_with(char::is_lowercase)).count() >= 3
    };
    let first_sentence = || signature.lines().find(|line| is_sentence(line));
    (is_greeting || above.is_empty() && is_only_text)
        && first_sentence()
            .is_some_and(|line| !has_footer_words(line) && !line.starts_with("Sent "))
}

/// Whether the first line is `-- ` or a row of dashes, underscores or the like.
pub fn starts_with_rule(text: &str) -> bool {
    let line = text.trim_start().lines().next().unwrap_or_default().trim_end();
    line.len() >= 2 && line.bytes().all(|byte| b"-_=*~".contains(&byte))
}

/// Whether a text part reads like "Your client does not support HTML". A person may write
/// the same, so only the HTML can tell.
pub fn may_be_html_stub(text: &str) -> bool {
    let text = text.trim();
    let is_file_type = |at: usize| text[..at].ends_with(['.', '/']);
    text.len() <= MAX_STUB_BYTES
        && STUB_PHRASES.starts_in(&text.to_ascii_lowercase()).any(|at| !is_file_type(at))
}

/// The same where the HTML need not be a version of the text, as in "Here is the HTML report".
pub fn is_surely_html_stub(text: &str) -> bool {
    let words = ["support", "capable", "compatible", "enable", "to view", "format"];
    may_be_html_stub(text) && words.iter().any(|word| text.contains(word))
}

pub fn are_versions_of_one_text(one: &str, other: &str) -> bool {
    let (one, other) = (words(one), words(other));
    let shared = one.intersection(&other).count();
    2 * shared >= one.len().min(other.len()) && 4 * shared >= one.len().max(other.len())
}

/// Whether a text that may be a stub or a footer is one: the HTML shows other words than its own.
pub fn stands_in_for(text: &str, shown: &str) -> bool {
    let text = words(text);
    4 * text.intersection(&words(shown)).count() < 3 * text.len()
}

fn words(text: &str) -> HashSet<&str> {
    let sample = &text[..text.floor_char_boundary(SAMPLE_BYTES)];
    sample.split(|char: char| !char.is_alphanumeric()).filter(|word| !word.is_empty()).collect()
}
