//! Lines that are marked as quoted, what shows them to be the writer's own, and rules.

const MARKS: [char; 2] = ['>', '＞'];

pub fn has_quote_mark(line: &str) -> bool {
    match line.as_bytes().first() {
        Some(b' ' | 0x80..) => line.trim_start_matches([' ', '\u{FEFF}']).starts_with(MARKS),
        first => first == Some(&b'>'),
    }
}

pub fn is_blank(line: &str) -> bool {
    !line.as_bytes().first().is_some_and(u8::is_ascii_graphic) && line.trim_start().is_empty()
}

/// Whether one of the first lines that are not blank is quoted.
pub fn has_quote_within(reach: usize, lines: &[&str]) -> bool {
    lines.iter().filter(|line| !is_blank(line)).take(reach).any(|line| has_quote_mark(line))
}

pub fn is_quoted(lines: &[&str], at: usize) -> bool {
    let line = lines[at];
    if !has_quote_mark(line) {
        return false;
    }
    let [above, below] =
        [at.wrapping_sub(1), at + 1].map(|at| lines.get(at).copied().unwrap_or_default());
    if has_quote_mark(above) || has_quote_mark(below) {
        return true;
    }
    // An mbox writes `>From ` for a line of the sender's own, and `>= 5` or `>5` is a comparison.
    let is_own = line.starts_with(">From ")
        || matches!(
            line.as_bytes(),
            [b'>', b'=', b' ' | b'0'..=b'9', ..] | [b'>', b'0'..=b'9', ..]
        );
    let closes_link = above
        .rsplit_once('<')
        .is_some_and(|(_, link)| link.starts_with("http") && !link.contains('>'));
    !is_own && !closes_link
}

/// Whether the writer's text ends in a colon, and so announces what comes next.
pub fn leads_in(above: &str) -> bool {
    above.trim_end().ends_with([':', '：'])
}

/// Whether a `>` line below these is the other half of a comparison or of a diff.
pub fn ends_in_less_than(lines: &[&str]) -> bool {
    matches!(lines, [.., last, "---"] | [.., last] if last.starts_with("< "))
}

/// How many lines the block of code takes, if the lines start with a Markdown fence that is closed.
pub fn fenced_length(lines: &[&str]) -> Option<usize> {
    let (_, below) = lines.split_first().filter(|(first, _)| is_fence(first))?;
    Some(below.iter().position(|line| is_fence(line))? + 2)
}

fn is_fence(line: &str) -> bool {
    line.strip_prefix("```").is_some_and(|language| !language.contains('`'))
}

/// The line with one level of quoting less.
pub fn unquoted(line: &str) -> &str {
    match line.trim_start_matches([' ', '\u{FEFF}']).strip_prefix(MARKS) {
        Some(rest) => rest.strip_prefix(' ').unwrap_or(rest),
        None => line,
    }
}

/// A row of dashes or underscores, older Outlook's five among them, or the `-=-=` of Groups.io.
pub fn is_rule(line: &str) -> bool {
    let line = line.trim();
    let is_made_of = |marks: &[u8]| line.len() >= 8 && line.bytes().all(|it| marks.contains(&it));
    line == "_____" || is_made_of(b"_-") || line.starts_with("-=-=-=-=") && is_made_of(b"-=")
}
