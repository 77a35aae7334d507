//! Parts the lines of a text into the writer's answers and the history around them.

use super::context::ReplyContext;
use super::scanner::{HistoryScanner, HistorySpan};
use super::{inserted, quote, signature};

pub struct PartedText<'a> {
    lines: &'a [&'a str],
    /// The stretches between quotes, without their signatures. The first is above all history.
    answers: Vec<&'a [&'a str]>,
    pub first_history: Option<HistorySpan>,
}

impl<'a> PartedText<'a> {
    pub fn of(lines: &'a [&'a str], context: ReplyContext<'a>) -> Self {
        let (mut answers, mut first, mut start) = (Vec::new(), None, 0);
        for history in HistoryScanner::new(lines, context) {
            if start < history.start || first.is_none() {
                let is_only_text = first.is_none() && context.is_reply();
                answers.push(signature::strip(&lines[start..history.start], is_only_text));
            }
            start = history.end;
            first.get_or_insert(history);
        }
        if first.is_none() || !signature::is_footer(&lines[start..]) {
            answers.push(signature::strip(&lines[start..], first.is_none()));
        }
        Self { lines, answers, first_history: first }
    }

    /// Whether anything, if only a signature, is above the history.
    pub fn has_text_above(&self) -> bool {
        !self.lines[..self.first_history.map_or(0, |it| it.start)]
            .iter()
            .all(|line| quote::is_blank(line))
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
