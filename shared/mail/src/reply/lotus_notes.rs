//! The heading of older Lotus Notes: the sender, the date, and then labels without colons.

use super::dates::DateSigns;
use super::header_block;
use super::quote::is_blank;

const MAX_LINES: usize = 16;
const MAX_SENDER_BYTES: usize = 120;
const MAX_DATE_BYTES: usize = 24;
/// To, cc and Subject, which it writes even where they are empty.
const LABELS: usize = 3;

/// How many lines the heading takes, if the lines start with one.
pub fn length(lines: &[&str]) -> Option<usize> {
    let ([sender, "", date, ..] | [sender, date, ..]) = lines else { return None };
    let is_date = || {
        let signs = DateSigns::of(date);
        signs.has_date && signs.has_time
    };
    if !date.starts_with(|char: char| char.is_ascii_digit())
        || date.len() > MAX_DATE_BYTES
        || sender.len() > MAX_SENDER_BYTES
        || !sender.contains(['@', '/'])
        || !is_date()
    {
        return None;
    }
    let is_label = |line: &str| line.split_whitespace().next().is_some_and(header_block::is_label);
    let below = lines.iter().enumerate().take(MAX_LINES).skip(2);
    let (subject, line) = below.filter(|(_, line)| is_label(line)).nth(LABELS - 1)?;
    let is_value_below = header_block::is_label(line)
        && lines.get(subject + 1).is_some_and(|value| !is_blank(value));
    Some(subject + 1 + usize::from(is_value_below))
}
