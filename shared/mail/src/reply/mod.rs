//! The new text of a reply: what is left without quoted history and signature.

mod history;
mod phrases;
mod quote;
mod signature;

use crate::html::html_to_quoted_text;

/// Lines past these are kept unread, so that a mail of empty lines cannot multiply its size.
const MAX_LINES: usize = 100_000;

/// From the plain text if there is any, else from the HTML. `None` if nothing is new.
pub fn reply_text(text: Option<&str>, html: Option<&str>) -> Option<String> {
    let new = match text.filter(|text| !text.trim().is_empty()) {
        Some(text) => new_text(text),
        None => new_text(&html_to_quoted_text(html?)),
    };
    (!new.is_empty()).then_some(new)
}

fn new_text(text: &str) -> String {
    let lines: Vec<&str> = text.splitn(MAX_LINES, '\n').collect();
    // The stretches between quotes. Each may be an answer, and each may end in a signature.
    let mut stretches = Vec::new();
    let (mut start, mut at) = (0, 0);
    while at < lines.len() {
        let rest = &lines[at..];
        let skipped = if quote::is_quoted(&lines, at) {
            1
        } else if let Some(length) = history::lines_to_drop(rest) {
            length
        } else {
            at += 1;
            continue;
        };
        stretches.extend((start < at).then(|| &lines[start..at]));
        at += skipped;
        start = at;
    }
    stretches.push(&lines[start..]);

    let mut new = String::with_capacity(text.len() + 2);
    for answer in stretches.into_iter().map(signature::strip).filter(|lines| !lines.is_empty()) {
        new.extend(answer.iter().flat_map(|line| [line, "\n"]).chain(["\n"]));
    }
    new.truncate(new.trim_end().len());
    new.shrink_to_fit();
    new
}
