//! Where to look for the writer's words in a text that is all history.

use super::context::{Relation, ReplyContext};
use super::history::{self, IntroductionKind};
use super::{header_block, quote};

/// The lines inside the history at `start`, and whether to read them as a forward or a reply.
///
/// A forward without a comment gives the mail that it carries. A reply may have its answer among
/// history that has no quote marks.
pub fn behind_introduction<'a>(
    lines: &[&'a str],
    start: usize,
    context: ReplyContext,
) -> Option<(Vec<&'a str>, Relation)> {
    let (above, lines) = lines.split_at(start);
    let unquoted: Vec<&str> = lines.iter().map(|line| quote::unquoted(line)).collect();
    let introduction =
        history::introduction(&unquoted, "", context).filter(|_| !quote::has_quote_mark(lines[0]));
    let relation = match (context.relation, introduction.map(|it| it.kind)) {
        (Relation::First | Relation::Forward, _) | (_, Some(IntroductionKind::Forward)) => {
            Relation::Forward
        }
        (_, Some(IntroductionKind::Attribution | IntroductionKind::ReplyAbove))
            if above.iter().all(|line| quote::is_blank(line))
                && history::introduction(lines, "", context).is_some_and(|it| !it.is_quoted) =>
        {
            Relation::Reply
        }
        _ => return None,
    };
    let Some(introduction) = introduction else { return Some((unquoted, relation)) };
    let (own, below) = lines.split_at(introduction.length);
    let first_below = below.iter().find(|line| !quote::is_blank(line));
    // Outlook for Mac indents the earlier mail, and not the answers in it.
    let is_indented = |line: &&str| line.starts_with("    ");
    if relation == Relation::Reply && first_below.is_some_and(is_indented) {
        return Some((below.iter().copied().filter(|it| !is_indented(it)).collect(), relation));
    }
    let glued = header_block::text_behind(own.last()?, context.subject, first_below.is_none());
    Some((glued.into_iter().chain(below.iter().copied()).collect(), relation))
}
