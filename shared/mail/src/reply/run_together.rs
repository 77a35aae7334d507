//! Restores the line breaks around an introduction, which Samsung's mail program and others lose.

use std::sync::LazyLock;

use memchr::memmem::Finder;

use super::attribution::{self, MAX_LINE_BYTES};
use super::context::ReplyContext;
use super::quote::has_quote_mark;
use super::separator::{self, Separator};
use super::{header_block, signature};
use crate::lines::text_lines;

/// How "On DATE, NAME wrote:" starts, where it may follow other text.
const OPENERS: &[&str] = &["On ", "Am ", "Le ", "El ", "Il ", "Em ", "Op ", "Den ", "W dniu "];

/// Only the first few rows of dashes or openers in a line are tried, which keeps this linear.
const MAX_TRIES: usize = 8;

static DASHES: LazyLock<Finder> = LazyLock::new(|| Finder::new("---"));

pub fn lines<'a>(text: &'a str, max_lines: usize, context: ReplyContext) -> Vec<&'a str> {
    let mut lines = Vec::with_capacity(text.len().min(max_lines) / 32);
    // Only a line with a dash or a colon can hold an introduction.
    let mut marks = memchr::memchr2_iter(b'-', b':', text.as_bytes()).peekable();
    let mut read = 0;
    for line in text_lines(text) {
        if lines.len() >= max_lines {
            lines.push(&text[read..]);
            break;
        }
        read += line.len() + 1;
        let mut has_mark = false;
        while marks.next_if(|&at| at < read).is_some() {
            has_mark = true;
        }
        if !has_mark || has_quote_mark(line) {
            lines.push(line);
        } else if let Some(pieces) = around_separator(line) {
            lines.extend(Some(pieces[0]).filter(|it| !it.trim().is_empty()));
            if let Some(last) = lines.pop() {
                let (words, note) = signature::split_device_note(last);
                lines.extend([words].into_iter().chain(note));
            }
            lines.extend(pieces[1..].iter().filter(|it| !it.is_empty()));
        } else if let Some(pieces) = around_attribution(line, context) {
            let (words, note) = signature::split_device_note(pieces[0]);
            let pieces = [words, note.unwrap_or_default(), pieces[1], pieces[2]];
            lines.extend(pieces.into_iter().filter(|it| !it.trim().is_empty()));
        } else {
            lines.push(line);
        }
    }
    lines
}

/// `Yes.-------- Original message --------From: ...`
fn around_separator(line: &str) -> Option<[&str; 3]> {
    let mut from = 0;
    for _ in 0..MAX_TRIES {
        let start = from + DASHES.find(&line.as_bytes()[from..])?;
        from = line.len() - line[start..].trim_start_matches('-').len();
        let closing = from + DASHES.find(&line.as_bytes()[from..])?;
        let after = line[closing..].trim_start_matches('-');
        let title = &line[start..line.len() - after.len()];
        let has_sender = header_block::starts_with_sender(after);
        let is_known = separator::read(title).is_some_and(|it| it != Separator::Unknown);
        let is_alone = after.trim().is_empty();
        // A sentence may mention a separator, so only a field or the line's end may follow it.
        if has_sender
            || is_known && header_block::is_field(after)
            || is_alone && (is_known || attribution::is_unmistakable(title))
        {
            return (start > 0 || !is_alone).then_some([&line[..start], title, after]);
        }
    }
    None
}

/// `Yes. On 3 May 2031 09:15, Otto <otto@example.com> wrote:Nine?`
fn around_attribution<'a>(line: &'a str, context: ReplyContext) -> Option<[&'a str; 3]> {
    let address = memchr::memchr(b'@', line.as_bytes());
    let end = match address {
        _ if line.trim_end().ends_with(':') => line.trim_end().len(),
        Some(at) if !context.is_first() => {
            let colon = at + line[at..].find(':')?;
            line[at..colon].contains('>').then_some(colon + 1)?
        }
        _ => return None,
    };
    if !line[..end].bytes().any(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let earliest = line.floor_char_boundary(end.saturating_sub(MAX_LINE_BYTES));
    let mut starts =
        (earliest..end).rev().filter(|&at| starts_with_opener(line, at)).take(MAX_TRIES);
    let start = starts.find(|&at| attribution::is_unmistakable(&line[at..end]))?;
    let (before, after) = (line[..start].trim_end_matches(['-', ' ']), &line[end..]);
    let is_split = before.contains(char::is_alphanumeric) || after.contains(char::is_alphanumeric);
    (is_split && !attribution::is_cited(&[after])).then_some([before, &line[start..end], after])
}

fn starts_with_opener(line: &str, at: usize) -> bool {
    line.as_bytes()[at].is_ascii_uppercase()
        && OPENERS.iter().any(|it| line[at..].starts_with(it))
        && {
            let words = line[at..].split(' ').take(4).take_while(|word| !word.contains('@'));
            words.into_iter().any(|word| word.starts_with(|char: char| char.is_ascii_digit()))
        }
}
