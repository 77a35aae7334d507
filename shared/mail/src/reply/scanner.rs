//! Finds the stretches of a text that are history, from the top down.

use super::context::ReplyContext;
use super::history::{self, Introduction, IntroductionKind};
use super::{attribution, quote, separator};

/// A quote, an introduction, or an introduction with the unmarked mail below it.
#[derive(Clone, Copy)]
pub struct HistorySpan {
    pub start: usize,
    pub end: usize,
    /// `None` for a quote.
    pub introduction: Option<Introduction>,
}

pub struct HistoryScanner<'a> {
    lines: &'a [&'a str],
    context: ReplyContext<'a>,
    at: usize,
    /// The end of the writer's last line of text.
    above: &'a str,
    has_found_history: bool,
    /// Sought only once, which keeps the scan linear.
    has_later_mail: Option<bool>,
}

impl<'a> HistoryScanner<'a> {
    pub fn new(lines: &'a [&'a str], context: ReplyContext<'a>) -> Self {
        Self { lines, context, at: 0, above: "", has_found_history: false, has_later_mail: None }
    }

    /// Whether the `>` lines here are the writer's own, and no earlier mail's.
    fn is_own_quote(&mut self, length: usize) -> bool {
        let (before, rest) = self.lines.split_at(self.at);
        let (quoted, below) = rest.split_at(length);
        let context = self.context;
        // "I get this:" leads into the writer's own quote, if the history comes later.
        let mut is_led_in = || {
            quote::leads_in(self.above)
                && *self.has_later_mail.get_or_insert_with(|| holds_mail(below, context))
        };
        let may_be_own = quote::ends_in_less_than(before)
            || !self.has_found_history && (context.is_first() || is_led_in());
        may_be_own && !holds_mail(quoted, context)
    }

    fn pass_text(&mut self, line: &'a str) {
        let start = line.len().saturating_sub(attribution::MAX_LINE_BYTES);
        let ending = &line[line.ceil_char_boundary(start)..];
        if !quote::is_blank(ending) {
            self.above = ending;
        }
        self.at += 1;
    }

    fn pass_own_block(&mut self, length: usize) {
        (self.at, self.above) = (self.at + length, "");
    }

    fn take_history(&mut self, length: usize, introduction: Option<Introduction>) -> HistorySpan {
        let start = self.at;
        (self.at, self.has_found_history) = (start + length, true);
        HistorySpan { start, end: self.at, introduction }
    }
}

impl Iterator for HistoryScanner<'_> {
    type Item = HistorySpan;

    fn next(&mut self) -> Option<HistorySpan> {
        let lines = self.lines;
        while let rest @ [line, ..] = &lines[self.at..] {
            if let Some(length) = quote::fenced_length(rest) {
                self.pass_own_block(length);
            } else if attribution::is_groupwise(line) {
                return Some(self.take_history(rest.len(), None));
            } else if quote::is_quoted(lines, self.at) {
                let length =
                    (self.at..lines.len()).take_while(|&at| quote::is_quoted(lines, at)).count();
                if !self.is_own_quote(length) {
                    return Some(self.take_history(length, None));
                }
                self.pass_own_block(length);
            } else if let Some(found) = history::introduction(rest, self.above, self.context) {
                let length = match found.kind {
                    _ if found.is_quoted => found.length,
                    IntroductionKind::Forward => separator::forward_length(rest),
                    _ => rest.len(),
                };
                return Some(self.take_history(length, Some(found)));
            } else {
                self.pass_text(line);
            }
        }
        None
    }
}

/// Whether the lines have a mail program's introduction in them, bare or quoted as in Apple Mail.
fn holds_mail(lines: &[&str], context: ReplyContext) -> bool {
    let unquoted: Vec<&str> = lines.iter().map(|line| quote::unquoted(line)).collect();
    (0..lines.len()).any(|at| {
        let from_here =
            if quote::has_quote_mark(lines[at]) { &unquoted[at..] } else { &lines[at..] };
        history::introduction(from_here, "", context).is_some()
    })
}
