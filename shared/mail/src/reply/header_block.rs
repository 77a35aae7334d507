//! Outlook's copy of the earlier mail's From, Sent, To and Subject.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::context::ReplyContext;
use super::dates::DateSigns;
use super::labels::{DATE_LABELS, FROM_LABELS, OTHER_LABELS, SENT_LABELS};
use super::quote::{has_quote_mark, is_rule};

const MAX_LINES: usize = 16;
const MAX_LABEL_BYTES: usize = 48;
const WIDE_COLON_START: u8 = "：".as_bytes()[0];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Label {
    From,
    /// Only a mail is "sent", while an itinerary has a "date" too.
    Sent,
    Date,
    Other,
}

static LABELS: LazyLock<HashMap<&str, Label>> = LazyLock::new(|| {
    let tables = [
        (FROM_LABELS, Label::From),
        (SENT_LABELS, Label::Sent),
        (DATE_LABELS, Label::Date),
        (OTHER_LABELS, Label::Other),
    ];
    tables.iter().flat_map(|&(names, label)| names.iter().map(move |&it| (it, label))).collect()
});

/// How many lines the block takes, if the lines start with one. `above` is the text before it.
pub fn length(lines: &[&str], above: &str, context: ReplyContext) -> Option<usize> {
    let (fields, length) = fields(lines)?;
    let value = |wanted| fields.iter().find(|(label, _)| *label == wanted).map(|(_, it)| *it);
    let from = value(Label::From)?;
    let has_address = lines[..length].iter().any(|line| line.contains('@'));
    let is_introduced = above.trim_end().ends_with(':');
    let is_mail = match fields.len() {
        // The writer pasted some headers, and the question about them may follow.
        _ if is_introduced && context.is_first() => false,
        1 => is_run_together(from) && !context.is_first(),
        2 => {
            let date =
                value(Label::Date).filter(|it| from.contains('@') && DateSigns::of(it).has_time);
            let is_dated = value(Label::Sent).or(date).is_some_and(|it| DateSigns::of(it).has_day);
            let is_set_off =
                from.contains('@') && (is_rule(above) || context.names_recipient(from));
            (is_dated || is_set_off)
                && !is_introduced
                && (!context.is_first() || is_dated && has_address)
        }
        3 => {
            value(Label::Sent).is_some()
                || has_address && !(is_introduced && value(Label::Date).is_none())
        }
        _ => true,
    };
    is_mail.then_some(length)
}

/// How many lines are fields, where a separator has shown that an earlier mail follows.
pub fn length_below_separator(lines: &[&str]) -> usize {
    let blank = lines.iter().take(3).take_while(|line| line.trim().is_empty()).count();
    let block = fields(&lines[blank..]);
    // A run-together line holds the earlier mail's text too.
    let block = block.filter(|(fields, _)| !fields.iter().any(|(_, value)| is_run_together(value)));
    block.map_or(0, |(_, length)| blank + length)
}

/// Whether a colon, narrow or wide, may stand where a label ends.
pub fn may_be_field(line: &str) -> bool {
    let head = &line.as_bytes()[..line.len().min(MAX_LABEL_BYTES)];
    memchr::memchr2(b':', WIDE_COLON_START, head).is_some()
}

pub fn is_field(line: &str) -> bool {
    field(line).is_some()
}

pub fn starts_with_sender(line: &str) -> bool {
    matches!(field(line), Some((Label::From, value)) if value.contains('@'))
}

/// The labelled lines at the start, and how many lines reach to the last of them.
fn fields<'a>(lines: &[&'a str]) -> Option<(Vec<(Label, &'a str)>, usize)> {
    let first = field(lines.first()?)?;
    let mut fields = vec![first];
    let (mut length, mut is_after_blank) = (1, false);
    for (at, line) in lines.iter().enumerate().take(MAX_LINES).skip(1) {
        let is_repeat = |label| label != Label::Other && fields.iter().any(|(it, _)| *it == label);
        match field(line) {
            Some((label, _)) if is_repeat(label) && is_after_blank => break,
            Some(field) => {
                fields.push(field);
                (length, is_after_blank) = (at + 1, false);
            }
            // HTML may give each field a paragraph. Other lines continue a wrapped field.
            None if is_after_blank || has_quote_mark(line) => break,
            None => is_after_blank = line.trim().is_empty(),
        }
    }
    Some((fields, length))
}

fn field(line: &str) -> Option<(Label, &str)> {
    let head = &line[..line.floor_char_boundary(MAX_LABEL_BYTES)];
    let colon = memchr::memchr2_iter(b':', WIDE_COLON_START, head.as_bytes())
        .find(|&at| head[at..].starts_with([':', '：']))?;
    Some((label(&head[..colon])?, line[colon..].trim_start_matches([':', '：'])))
}

fn label(text: &str) -> Option<Label> {
    if text.bytes().any(|byte| matches!(byte, b'0'..=b'9' | b'.' | b',' | b'<' | b'@' | b'[')) {
        return None;
    }
    let is_padding =
        |it: char| it.is_whitespace() || matches!(it, '*' | '\u{200E}' | '\u{200F}' | '\u{FEFF}');
    // Chinese and Korean labels are spaced out to one width.
    let mut name = text.to_lowercase();
    name.retain(|char| !is_padding(char));
    LABELS.get(name.as_str()).copied()
}

/// Whether the value of From goes on to the other fields, as it does where line breaks were lost.
fn is_run_together(from: &str) -> bool {
    let head = &from[..from.floor_char_boundary(400)];
    let labels = head
        .split([':', '：'])
        .filter_map(|it| label(it.trim_end().rsplit([' ', '>', ')']).next()?));
    head.contains('@') && labels.count() >= 2
}
