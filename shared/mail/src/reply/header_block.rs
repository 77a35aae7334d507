//! Outlook's copy of the earlier mail's From, Sent, To and Subject.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::context::ReplyContext;
use super::dates::DateSigns;
use super::labels::{DATE_LABELS, FROM_LABELS, OTHER_LABELS, SENT_LABELS};
use super::quote::{has_quote_mark, is_rule, leads_in};

const MAX_LINES: usize = 16;
const MAX_LABEL_BYTES: usize = 48;
const MAX_RUN_TOGETHER_BYTES: usize = 400;
const USUAL_SUBJECT_BYTES: usize = 80;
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
    let addresses = lines[..length].iter().filter(|line| line.contains('@')).count();
    let has_address = addresses > 0;
    let is_introduced = leads_in(above);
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
        _ if value(Label::Sent).is_some() => true,
        // A reply quotes the mail of its recipient, so another's headers were pasted.
        _ if is_introduced && context.is_reply() && !context.names_recipient(from) => false,
        // A memo has no address, and a contact form has a date but no addressee.
        count if context.is_first() => {
            let is_form = count == 3 && value(Label::Date).is_some() && addresses == 1;
            has_address && (!is_form || is_rule(above) || context.names_recipient(from))
        }
        3 => has_address && !(is_introduced && value(Label::Date).is_none()),
        _ => has_address || !is_introduced,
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

pub fn is_label(word: &str) -> bool {
    word.len() <= MAX_LABEL_BYTES && label(word).is_some()
}

/// The forwarded text in a line whose fields ran together with it. Only `subject`, that of the
/// forward, shows where the last field ends. Failing that, the fields stay if they may hold text.
pub fn text_behind<'a>(line: &'a str, subject: &str, is_last_line: bool) -> Option<&'a str> {
    let (_, fields) = field(line).filter(|(_, value)| is_run_together(value))?;
    let head = &fields[..fields.floor_char_boundary(MAX_RUN_TOGETHER_BYTES)];
    let mut values =
        head.match_indices([':', '：']).map(|(at, colon)| fields[at + colon.len()..].trim_start());
    let subject = subject.split_once([':', '：']).map_or(subject, |(_prefix, rest)| rest).trim();
    let may_hold_text = is_last_line
        || values.clone().next_back().is_some_and(|last| last.len() > USUAL_SUBJECT_BYTES);
    let text = values.find_map(|value| value.strip_prefix(subject)).filter(|_| !subject.is_empty());
    text.or(may_hold_text.then_some(fields)).map(str::trim_start)
}

pub fn starts_with_sender(line: &str) -> bool {
    matches!(field(line), Some((Label::From, value)) if value.contains('@'))
}

/// The labelled lines at the start, and how many lines reach to the last of them.
fn fields<'a>(lines: &[&'a str]) -> Option<(Vec<(Label, &'a str)>, usize)> {
    // `vec!` would allocate before it learns that the line is no field, as most are not.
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
    let head = &from[..from.floor_char_boundary(MAX_RUN_TOGETHER_BYTES)];
    let labels = head
        .split([':', '：'])
        .filter_map(|it| label(it.trim_end().rsplit([' ', '>', ')']).next()?));
    head.contains('@') && labels.count() >= 2
}
