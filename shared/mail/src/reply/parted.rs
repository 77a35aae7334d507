//! Parts the lines of a text into the writer's answers and the history around them.

use super::context::ReplyContext;
use super::history::{self, Introduction, IntroductionKind};
use super::{attribution, inserted, quote, separator, signature};

pub struct PartedText<'a> {
    lines: &'a [&'a str],
    /// The stretches between quotes, without their signatures. The first is above all history.
    answers: Vec<&'a [&'a str]>,
    pub history_start: Option<usize>,
    /// What the history starts with, unless that is a quote.
    pub introduction: Option<Introduction>,
}

impl<'a> PartedText<'a> {
    pub fn of(lines: &'a [&'a str], context: ReplyContext) -> Self {
        let mut parted =
            Self { lines, answers: Vec::new(), history_start: None, introduction: None };
        // In a first mail, `>` is the writer's own until something shows that it quotes a mail.
        let mut quotes_are_history = !context.is_first();
        let mut has_later_mail = None;
        let (mut start, mut at, mut above) = (0, 0, "");
        while at < lines.len() {
            let rest = &lines[at..];
            if let Some(length) = quote::fenced_length(rest) {
                (at, above) = (at + length, "");
                continue;
            }
            let skipped = if attribution::is_groupwise(lines[at]) {
                rest.len()
            } else if quote::is_quoted(lines, at) {
                let length =
                    (at..lines.len()).take_while(|&at| quote::is_quoted(lines, at)).count();
                let (quoted, below) = rest.split_at(length);
                // "I get this:" leads into the writer's own quote, if the history comes later.
                let is_own = !quotes_are_history
                    || quote::ends_in_less_than(&lines[..at])
                    || parted.history_start.is_none()
                        && history::leads_in(above)
                        && *has_later_mail.get_or_insert_with(|| holds_mail(below, context));
                if is_own && !holds_mail(quoted, context) {
                    (at, above) = (at + length, "");
                    continue;
                }
                length
            } else if let Some(found) = history::introduction(rest, above, context) {
                if parted.history_start.is_none() {
                    parted.introduction = Some(found);
                }
                match found.kind {
                    _ if found.is_quoted => found.length,
                    IntroductionKind::Forward => separator::forward_length(rest),
                    _ => rest.len(),
                }
            } else {
                let start = lines[at].len().saturating_sub(attribution::MAX_LINE_BYTES);
                let ending = &lines[at][lines[at].ceil_char_boundary(start)..];
                above = if quote::is_blank(ending) { above } else { ending };
                at += 1;
                continue;
            };
            quotes_are_history = true;
            if start < at || parted.history_start.is_none() {
                parted
                    .answers
                    .push(signature::strip(&lines[start..at], start == 0 && context.is_reply()));
            }
            parted.history_start.get_or_insert(at);
            at += skipped;
            start = at;
        }
        if start == 0 || !signature::is_footer(&lines[start..]) {
            parted.answers.push(signature::strip(&lines[start..], start == 0));
        }
        parted
    }

    /// Whether anything, if only a signature, is above the history.
    pub fn has_text_above(&self) -> bool {
        !self.lines[..self.history_start.unwrap_or(0)].iter().all(|line| quote::is_blank(line))
    }

    pub fn has_answer_below(&self) -> bool {
        self.answers[1..].iter().any(|answer| !answer.is_empty())
    }

    pub fn joined_answers(&self, has_image_marks: bool) -> String {
        let lines = self.answers.iter().copied().flatten();
        let mut new = String::with_capacity(lines.map(|it| it.len() + 2).sum());
        for answer in self.answers.iter().filter(|lines| !lines.is_empty()) {
            for line in answer.iter().filter_map(|line| match has_image_marks {
                true => inserted::without_image_marks(line),
                false => Some((*line).into()),
            }) {
                if !new.is_empty() || !line.trim().is_empty() {
                    new.push_str(&line);
                    new.push('\n');
                }
            }
            new.push_str(if new.is_empty() { "" } else { "\n" });
        }
        new.truncate(new.trim_end().len());
        new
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
