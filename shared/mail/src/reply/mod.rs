//! The new text of a reply: what is left without quoted history and signature.

mod attribution;
mod context;
mod dates;
mod header_block;
mod history;
mod inserted;
mod labels;
mod phrases;
mod quote;
mod run_together;
mod separator;
mod signature;

use crate::html::html_to_quoted_text;
use crate::{Mail, wording};
use context::{Relation, ReplyContext};

/// Lines past these are kept unread, so that a mail of empty lines cannot multiply its size.
const MAX_LINES: usize = 100_000;
/// How many introductions and levels of quoting are looked behind for a forward's text.
const MAX_FORWARD_STEPS: usize = 8;

/// From the plain text if it is the writer's, else from the HTML. `None` if nothing is new.
pub fn reply_text(headers: &Mail, text: Option<&str>, html: Option<&str>) -> Option<String> {
    let context = ReplyContext::of(headers);
    let text = text.filter(|text| !text.trim_start().is_empty());
    let is_doubtful = |text: &&str| {
        wording::may_be_html_stub(text)
            || wording::starts_with_rule(text) && wording::is_footer(text)
    };
    let shown = html.filter(|_| text.as_ref().is_none_or(is_doubtful)).map(html_to_quoted_text);
    let new = match (text, shown.as_deref().filter(|shown| !shown.is_empty())) {
        (Some(text), Some(shown)) if wording::stands_in_for(text, shown) => {
            new_text(shown, context)
        }
        (text, shown) => new_text(text.or(shown)?, context),
    };
    (!new.is_empty()).then_some(new)
}

fn new_text(text: &str, mut context: ReplyContext) -> String {
    let mut lines = run_together::lines(text, MAX_LINES, context);
    inserted::remove_pgp_armour(&mut lines);
    inserted::remove_first_contact_banner(&mut lines);
    let has_image_marks = text.contains(inserted::IMAGE_MARK);
    for _ in 0..MAX_FORWARD_STEPS {
        let parted = PartedText::of(&lines, context);
        let new = join(&parted.answers, has_image_marks);
        let Some(start) = parted.history_start.filter(|_| new.is_empty()) else { return new };
        // A forward without a comment has nothing to say but the mail that it carries.
        let unquoted: Vec<&str> = lines[start..].iter().map(|line| quote::unquoted(line)).collect();
        let introduction = history::introduction(&unquoted, "", context);
        let says_forwarded = introduction.is_some_and(|it| it.says_forwarded);
        if context.relation == Relation::Reply && !(says_forwarded && unquoted[0] == lines[start]) {
            return new;
        }
        lines = match introduction.filter(|_| !quote::has_quote_mark(lines[start])) {
            Some(introduction) => lines.split_off(start + introduction.length),
            None => unquoted,
        };
        context.relation = Relation::Forward;
    }
    String::new()
}

/// A text, parted into what is new and what is history.
struct PartedText<'a> {
    /// The stretches between quotes. Each may be an answer, and each may end in a signature.
    answers: Vec<&'a [&'a str]>,
    history_start: Option<usize>,
}

impl<'a> PartedText<'a> {
    fn of(lines: &'a [&'a str], context: ReplyContext) -> Self {
        let mut parted = Self { answers: Vec::new(), history_start: None };
        // In a first mail, `>` is the writer's own until something shows that it quotes a mail.
        let mut quotes_are_history = !context.is_first();
        let (mut start, mut at, mut above) = (0, 0, "");
        while at < lines.len() {
            let skipped = if attribution::is_groupwise(lines[at]) {
                lines.len() - at
            } else if quote::is_quoted(lines, at) {
                let length =
                    (at..lines.len()).take_while(|&at| quote::is_quoted(lines, at)).count();
                quotes_are_history =
                    quotes_are_history || holds_mail(&lines[at..at + length], context);
                if !quotes_are_history {
                    at += length;
                    continue;
                }
                length
            } else if let Some(found) = history::introduction(&lines[at..], above, context) {
                quotes_are_history = true;
                if found.is_quoted { found.length } else { lines.len() - at }
            } else {
                let start = lines[at].len().saturating_sub(attribution::MAX_LINE_BYTES);
                let ending = &lines[at][lines[at].ceil_char_boundary(start)..];
                above = if quote::is_blank(ending) { above } else { ending };
                at += 1;
                continue;
            };
            parted.history_start.get_or_insert(at);
            parted.answers.extend((start < at).then(|| &lines[start..at]));
            at += skipped;
            start = at;
        }
        parted.answers.push(&lines[start..]);
        parted
    }
}

/// Whether a quote has a mail program's introduction in it, as Apple Mail's quotes do.
fn holds_mail(quote: &[&str], context: ReplyContext) -> bool {
    let lines: Vec<&str> = quote.iter().map(|line| quote::unquoted(line)).collect();
    (0..lines.len()).any(|at| history::introduction(&lines[at..], "", context).is_some())
}

fn join(answers: &[&[&str]], has_image_marks: bool) -> String {
    let mut new =
        String::with_capacity(answers.iter().copied().flatten().map(|it| it.len() + 2).sum());
    for answer in
        answers.iter().map(|lines| signature::strip(lines)).filter(|lines| !lines.is_empty())
    {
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
