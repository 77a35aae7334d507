//! The lines that mail programs put before an earlier mail.

use super::context::ReplyContext;
use super::quote::{has_quote_mark, has_quote_within, is_blank, leads_in};
use super::separator::{self, Separator};
use super::{attribution, header_block, lotus_notes};

/// People write a greeting between "wrote:" and the first quote.
const GREETING_REACH: usize = 4;
const MAX_WRAPPED_LINES: usize = 2;

#[derive(Debug, Clone, Copy)]
pub struct Introduction {
    /// In lines.
    pub length: usize,
    /// The earlier mail has `>` marks. Without them it has no visible end.
    pub is_quoted: bool,
    pub kind: IntroductionKind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IntroductionKind {
    /// "On DATE, NAME wrote:"
    Attribution,
    /// A separator that says "forwarded".
    Forward,
    /// A help desk's "Reply above this line".
    ReplyAbove,
    /// Any other separator, or copied headers.
    Original,
}

/// The introduction that the lines start with. `above` ends the last text before them.
pub fn introduction(lines: &[&str], above: &str, context: ReplyContext) -> Option<Introduction> {
    let (first, below) = lines.split_first().filter(|(first, _)| !is_blank(first))?;
    if let Some(length) = lotus_notes::length(lines) {
        return Some(Introduction { length, is_quoted: false, kind: IntroductionKind::Original });
    }
    // Most lines are prose: no frame, no label, and no attribution's ending nearby.
    let is_prose = first.as_bytes()[0].is_ascii_alphanumeric()
        && !header_block::may_be_field(first)
        && !attribution::is_ending_near(lines);
    if is_prose {
        return None;
    }
    let separator = separator::read(first).filter(|&separator| match separator {
        Separator::Unknown => below.first().is_some_and(|it| header_block::starts_with_sender(it)),
        // In a first mail, "Original message:" may be the writer's own heading.
        Separator::Original if context.is_first() && first.starts_with(char::is_alphabetic) => {
            header_block::length_below_separator(below) > 0
        }
        Separator::Bare => header_block::length_below_separator(below) > 1,
        _ => true,
    });
    let headers = match separator {
        Some(_) => Some(1 + header_block::length_below_separator(below)),
        None => header_block::length(lines, above, context),
    };
    let (length, is_quoted) = match headers {
        Some(length) => match length_before_quote(&lines[length..], context) {
            Some(more) => (length + more, true),
            None => (length, false),
        },
        None => {
            let length = attribution::length(lines, context)?;
            let is_quoted = has_own_quote(&lines[length..], above, context);
            // Behind "She wrote to me:" or "My answers:", what follows is part of the writer's text.
            if !is_quoted && leads_in(above) {
                return None;
            }
            (length, is_quoted)
        }
    };
    let kind = match separator {
        Some(Separator::Forward) => IntroductionKind::Forward,
        Some(Separator::ReplyAbove) => IntroductionKind::ReplyAbove,
        None if headers.is_none() => IntroductionKind::Attribution,
        _ => IntroductionKind::Original,
    };
    Some(Introduction { length, is_quoted, kind })
}

/// How many more lines introduce a quote, if one follows a separator or a header block: the rest
/// of a wrapped subject, or the attribution that Proton Mail writes below its separator.
fn length_before_quote(lines: &[&str], context: ReplyContext) -> Option<usize> {
    let is_text = |line: &&&str| !is_blank(line) && !has_quote_mark(line);
    let wrapped = lines.iter().take(MAX_WRAPPED_LINES).take_while(is_text).count();
    let length = attribution::length(lines, context).unwrap_or(wrapped);
    has_quote_within(1, &lines[length..]).then_some(length)
}

/// Whether a quote follows the attribution, and not one that a still earlier mail introduces.
fn has_own_quote(lines: &[&str], above: &str, context: ReplyContext) -> bool {
    let mut before_quote = (0..lines.len())
        .filter(|&at| !is_blank(lines[at]))
        .take_while(|&at| !has_quote_mark(lines[at]))
        .skip(1);
    has_quote_within(GREETING_REACH, lines)
        && (above.is_empty()
            || !before_quote.any(|at| attribution::length(&lines[at..], context).is_some()))
}
