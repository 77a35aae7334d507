//! Lines that are marked as quoted.

pub fn has_quote_mark(line: &str) -> bool {
    line.trim_start_matches(' ').starts_with(['>', '＞'])
}

pub fn is_quoted(lines: &[&str], at: usize) -> bool {
    // An mbox writes `>From ` for a line of the sender's own.
    let beside = [at.wrapping_sub(1), at + 1].map(|at| lines.get(at).copied().unwrap_or_default());
    let is_escaped = lines[at].starts_with(">From ") && !beside.into_iter().any(has_quote_mark);
    has_quote_mark(lines[at]) && !is_escaped
}
