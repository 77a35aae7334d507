//! Reads the failed recipients from a bounce's prose, as Exim, qmail and others write it.

use std::cell::LazyCell;

use super::phrases::FAILURE_PHRASES;
use super::smtp;
use crate::case::starts_with_in_any_case;
use crate::lines::text_lines;
use crate::phrase_set::PhraseSet;
use crate::{Mail, ReportedRecipient};

const MAX_RECIPIENTS: usize = 100;
const USUAL_DIAGNOSTIC_BYTES: usize = 256;
const MAX_DIAGNOSTIC_BYTES: usize = 1000;

/// What stands before the copy of the returned mail.
static COPY_MARKS: PhraseSet = PhraseSet::new(&[
    "copy of the message",
    "copy of the original",
    "copy of your message",
    "- original message",
    "-original message",
    "original message follows",
    "original message:",
    "original mail info",
    "original message headers",
    "header of the original message",
    "unsent message follows",
    "- returned message",
    "message headers follow",
]);

/// What stands before an address that is not a failed recipient's.
static OTHER_ROLES: PhraseSet = PhraseSet::new(&[
    "from:",
    "from ",
    "sender:",
    "reply-to:",
    "cc:",
    "message-id:",
    "contact",
    "mail to ",
    "subject:",
]);

pub struct Notice<'a> {
    /// What the mail system wrote.
    pub words: &'a str,
    /// The returned mail, where it is pasted below.
    pub copy: &'a str,
}

impl<'a> Notice<'a> {
    pub fn split(text: &'a str) -> Self {
        let starts_copy = |line: &str| {
            let line = line.trim();
            let starts = |name: &&str| starts_with_in_any_case(line, name);
            ["received:", "return-path:", "dkim-signature:"].iter().any(starts)
                || line.len() < 100
                    && may_name_message(line)
                    && COPY_MARKS.is_in(&line.to_ascii_lowercase())
        };
        let own = text_lines(text).take_while(|line| !starts_copy(line));
        let (words, copy) = text.split_at(text.len().min(own.map(|line| line.len() + 1).sum()));
        Self { words, copy }
    }

    /// Each recipient's diagnostic is sought between its first mention and the next recipient's.
    pub fn recipients(&self, mail: &Mail) -> Vec<ReportedRecipient> {
        let lines: Vec<&str> = self.words.lines().collect();
        let mentions = mentions(mail, &lines);
        let coded = coded_reason(&lines);
        let shared = LazyCell::new(|| coded.clone().or_else(|| phrased_reason(&lines)));
        let describe = |(index, (start, address)): (usize, &(usize, String))| {
            let later = mentions[index..].iter().map(|(line, _)| *line).find(|line| line > start);
            let own = &lines[*start..later.unwrap_or(lines.len())];
            let diagnostic = coded_reason(own)
                .or_else(|| coded.clone().filter(|_| mentions.len() == 1))
                .or_else(|| plain_reason(own, address))
                .or_else(|| (*shared).clone());
            with_reason(address, diagnostic)
        };
        mentions.iter().enumerate().map(describe).collect()
    }

    /// For a notice that names nobody: whatever reason it gives is this recipient's.
    pub fn sole_recipient(&self, address: &str) -> ReportedRecipient {
        let lines: Vec<&str> = self.words.lines().collect();
        with_reason(address, coded_reason(&lines).or_else(|| phrased_reason(&lines)))
    }
}

/// Every one of `COPY_MARKS` has "message" or "original" in it, and this is the quicker search.
fn may_name_message(line: &str) -> bool {
    let bytes = line.as_bytes();
    memchr::memchr2_iter(b'g', b'G', bytes).any(|at| {
        let before = &bytes[at.saturating_sub(2)..at];
        before.eq_ignore_ascii_case(b"sa") || before.eq_ignore_ascii_case(b"ri")
    })
}

/// The failed addresses, each with the line that first names it.
fn mentions(mail: &Mail, lines: &[&str]) -> Vec<(usize, String)> {
    let listed = mail.header("x-failed-recipients").unwrap_or_default();
    let listed: Vec<&str> = smtp::addresses(listed).take(MAX_RECIPIENTS).collect();
    let named = || {
        lines.iter().enumerate().flat_map(|(index, line)| {
            let before = |address| line.find(address).map_or("", |at| &line[..at]);
            smtp::addresses(line)
                .take(MAX_RECIPIENTS)
                .map(move |address| (index, address, before(address)))
        })
    };
    if !listed.is_empty() {
        let is_listed = |address: &str| listed.iter().any(|it| it.eq_ignore_ascii_case(address));
        let found = named().filter(|(_, address, _)| is_listed(address));
        return distinct(found.chain(listed.iter().map(|&address| (0, address, ""))));
    }
    let is_party = |address: &str| {
        let mut ends = mail.from.first().into_iter().chain(mail.to.first());
        ends.any(|end| end.address.eq_ignore_ascii_case(address))
            || starts_with_in_any_case(address, "postmaster@")
    };
    let others =
        || named().filter(|(_, address, before)| !is_party(address) && !has_other_role(before));
    // Most servers give each recipient a line. An address in a sentence is then a help desk's.
    let leads = |(_, _, before): &(usize, &str, &str)| !before.contains(char::is_alphabetic);
    let mut found = distinct(others().filter(leads));
    if found.is_empty() {
        found = distinct(others());
    }
    if found.is_empty() {
        // The mail was to its own sender.
        found = distinct(named().filter(leads));
    }
    found
}

fn distinct<'a>(named: impl Iterator<Item = (usize, &'a str, &'a str)>) -> Vec<(usize, String)> {
    let mut found: Vec<(usize, String)> = Vec::new();
    for (line, address, _) in named {
        let is_new = !found.iter().any(|(_, known)| known.eq_ignore_ascii_case(address));
        if is_new && found.len() < MAX_RECIPIENTS {
            found.push((line, address.to_owned()));
        }
    }
    found
}

fn with_reason(address: &str, diagnostic: Option<String>) -> ReportedRecipient {
    let status = diagnostic.as_deref().and_then(smtp::status);
    ReportedRecipient { address: address.to_owned(), status, diagnostic }
}

fn has_other_role(before: &str) -> bool {
    let near =
        before[before.floor_char_boundary(before.len().saturating_sub(24))..].to_ascii_lowercase();
    let label = before.trim_start().split(':').next().unwrap_or_default();
    // A `To:` line repeats the mail's header, which names those who got it too.
    let is_header = ["to", "from", "cc"].iter().any(|name| name.eq_ignore_ascii_case(label));
    is_header || OTHER_ROLES.is_in(&near) && !near.contains("your mail to")
}

/// The server's reply: from the first line with a code to the end of its paragraph.
fn coded_reason(lines: &[&str]) -> Option<String> {
    paragraph(&lines[lines.iter().position(|line| smtp::has_failure_code(line))?..])
}

/// What follows the address, on its line or below.
fn plain_reason(lines: &[&str], address: &str) -> Option<String> {
    let (first, below) = lines.split_first()?;
    let beside = first.rsplit_once(address)?.1.trim_start_matches(['>', '"', ':', '.', ' ']);
    let rest = [&[beside], below].concat();
    paragraph(
        &rest[rest.iter().position(|line| has_words(line) && !line.trim_end().ends_with(':'))?..],
    )
}

/// The last line that speaks of a failure: the general apology comes first.
fn phrased_reason(lines: &[&str]) -> Option<String> {
    let is_reason = |line: &&str| FAILURE_PHRASES.is_in(&line.to_lowercase());
    paragraph(&[lines.iter().copied().rfind(is_reason)?])
}

fn paragraph(lines: &[&str]) -> Option<String> {
    let mut text = String::with_capacity(USUAL_DIAGNOSTIC_BYTES);
    let mut words =
        lines.iter().take_while(|it| has_words(it)).flat_map(|it| it.split_whitespace());
    while let Some(word) = words.next().filter(|_| text.len() < MAX_DIAGNOSTIC_BYTES) {
        text.extend([" ", &word[..word.floor_char_boundary(MAX_DIAGNOSTIC_BYTES)]]);
    }
    Some(text.trim_start_matches([' ', '-']).trim_start_matches("<<< ").to_owned())
        .filter(|it| !it.is_empty())
}

fn has_words(line: &str) -> bool {
    line.contains(char::is_alphanumeric) && !line.trim_start().starts_with("---")
}
