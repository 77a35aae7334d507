//! The new text of a reply: what is left without quoted history and signature.

mod attribution;
mod context;
mod dates;
mod header_block;
mod history;
mod inner;
mod inserted;
mod labels;
mod lotus_notes;
mod parted;
mod phrases;
mod quote;
mod run_together;
mod scanner;
mod separator;
mod signature;

use crate::html::html_to_quoted_text;
use crate::{Mail, wording};
use context::{Relation, ReplyContext};
use history::IntroductionKind;
use parted::PartedText;

/// Lines past these are kept unread, so that a mail of empty lines cannot multiply its size.
const MAX_LINES: usize = 100_000;
/// How many introductions and levels of quoting are looked behind where nothing is new.
const MAX_INNER_STEPS: usize = 8;

/// From the plain text if it is the writer's, else from the HTML. `None` if nothing is new.
pub fn reply_text(headers: &Mail, text: Option<&str>, html: Option<&str>) -> Option<String> {
    let context = ReplyContext::of(headers);
    let text = text.filter(|text| !text.trim_start().is_empty());
    let is_doubtful = |text: &&str| {
        wording::may_be_html_stub(text)
            || wording::starts_with_rule(text) && wording::is_footer(text)
    };
    let shown = html
        .filter(|_| text.as_ref().is_none_or(is_doubtful))
        .map(|html| html_to_quoted_text(html, context.is_reply()));
    let new = match (text, shown.as_deref().filter(|shown| !shown.is_empty())) {
        (Some(text), Some(shown)) if wording::stands_in_for(text, shown) => {
            NewText::of(shown, context)
        }
        (Some(text), _) => NewText::of(text, context).or_by_html_quotes(html, context),
        (None, shown) => NewText::of(shown?, context),
    };
    (!new.text.is_empty()).then_some(new.text)
}

struct NewText {
    text: String,
    layout: Layout,
}

/// Where the writer's words stand, as far as that decides between a text and its HTML.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    /// Above an attribution with no quote marks below it, where more answers could hide.
    AboveUnmarked,
    /// Nothing is above such an attribution, so any answer is among the lines below.
    AmongUnmarked,
    /// Above a quote, or nowhere.
    AboveQuote,
    BelowQuote,
    Other,
}

impl NewText {
    fn of(text: &str, mut context: ReplyContext) -> Self {
        let mut lines = run_together::lines(text, MAX_LINES, context);
        inserted::remove_pgp_armour(&mut lines);
        inserted::remove_first_contact_banner(&mut lines);
        let has_image_marks = text.contains(inserted::IMAGE_MARK);
        let mut outermost = None;
        for _ in 0..MAX_INNER_STEPS {
            let parted = PartedText::of(&lines, context);
            let layout = *outermost.get_or_insert_with(|| layout(&parted, context));
            let text = parted.joined_answers(has_image_marks);
            let history = parted.first_history.filter(|_| text.is_empty());
            let inner =
                history.and_then(|it| inner::behind_introduction(&lines, it.start, context));
            let Some(inner) = inner else { return Self { text, layout } };
            (lines, context.relation) = inner;
        }
        Self { text: String::new(), layout: Layout::Other }
    }

    /// Some mail programs mark quotes only in the HTML, which then shows what is an answer.
    fn or_by_html_quotes(self, html: Option<&str>, context: ReplyContext) -> Self {
        let is_unmarked = matches!(self.layout, Layout::AboveUnmarked | Layout::AmongUnmarked);
        let Some(html) = html.filter(|_| is_unmarked) else { return self };
        let marked = Self::of(&html_to_quoted_text(html, context.is_reply()), context);
        match (self.layout, marked.layout) {
            (_, Layout::BelowQuote) | (Layout::AmongUnmarked, Layout::AboveQuote) => marked,
            _ => self,
        }
    }
}

fn layout(parted: &PartedText, context: ReplyContext) -> Layout {
    let history = parted.first_history.filter(|_| context.relation != Relation::Forward);
    let Some(history) = history else { return Layout::Other };
    match history.introduction.filter(|it| !it.is_quoted).map(|it| it.kind) {
        None if parted.has_answer_below() => Layout::BelowQuote,
        None => Layout::AboveQuote,
        Some(IntroductionKind::Attribution) if parted.has_text_above() => Layout::AboveUnmarked,
        Some(IntroductionKind::Attribution) => Layout::AmongUnmarked,
        Some(_) => Layout::Other,
    }
}
