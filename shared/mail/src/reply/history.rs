//! The lines that mail programs put before an earlier mail.

use super::phrases::{DATE_LABELS, FROM_LABELS, OPENERS, OTHER_LABELS, SEPARATORS, WROTE};
use super::quote::has_quote_mark;

/// No mail program writes a longer attribution, and skipping longer lines keeps big texts quick.
const MAX_LINE_BYTES: usize = 400;

/// How many lines to drop, if they start by introducing an earlier mail: only the introduction
/// where quotes follow, but all of them where the history has no `>` and so no visible end.
pub fn lines_to_drop(lines: &[&str]) -> Option<usize> {
    let first = lines.first()?.trim();
    if first.is_empty() || first.len() > MAX_LINE_BYTES {
        return None;
    }
    let headers = if is_separator(first) {
        Some(1 + header_block(&lines[1..]).unwrap_or(0))
    } else {
        header_block(lines)
    };
    let (length, reach) = match headers {
        Some(length) => (length, 1),
        // People write a greeting between "wrote:" and the first quote.
        None => (attribution(lines)?, 4),
    };
    Some(if has_quote_within(reach, &lines[length..]) { length } else { lines.len() })
}

fn has_quote_within(reach: usize, lines: &[&str]) -> bool {
    lines.iter().filter(|line| !line.trim().is_empty()).take(reach).any(|line| has_quote_mark(line))
}

fn is_separator(line: &str) -> bool {
    let words = line.trim_matches(['-', '_', '=', '—', ' ', ':', '\u{A0}']);
    words.len() < line.len() && SEPARATORS.contains(&words.to_lowercase().as_str())
}

/// Outlook's copy of the earlier mail's From, Sent, To and Subject.
fn header_block(lines: &[&str]) -> Option<usize> {
    let is_known = |label: &String| {
        [FROM_LABELS, DATE_LABELS, OTHER_LABELS].iter().any(|it| it.contains(&label.as_str()))
    };
    label(lines.first()?).filter(is_known)?;
    let in_block = |line: &&&str| !line.trim().is_empty() && !has_quote_mark(line);
    let block: Vec<&str> = lines.iter().take(12).take_while(in_block).copied().collect();
    let labels: Vec<String> = block.iter().filter_map(|it| label(it)).filter(is_known).collect();
    let has = |names: &[&str]| labels.iter().any(|label| names.contains(&label.as_str()));
    // An itinerary has From, To and Date too, but no address and no fourth label.
    let is_mail = labels.len() >= 4
        || labels.len() == 3
            && (has(&["sent", "отправлено"]) || block.iter().any(|it| it.contains('@')));
    (has(FROM_LABELS) && is_mail).then_some(block.len())
}

fn label(line: &str) -> Option<String> {
    let (colon, _) = line.char_indices().take(24).find(|(_, char)| matches!(char, ':' | '：'))?;
    Some(
        line[..colon].trim_matches(|char: char| char == '*' || char.is_whitespace()).to_lowercase(),
    )
}

/// "On DATE, NAME wrote:", which may be wrapped over three lines.
fn attribution(lines: &[&str]) -> Option<usize> {
    let is_short_text = |line: &&&str| {
        line.len() <= MAX_LINE_BYTES && !line.trim().is_empty() && !has_quote_mark(line)
    };
    let ends =
        |line: &&str| line.trim_end().ends_with([':', '：']) || line.trim_end().ends_with("wrote");
    let length = 1 + lines.iter().take(3).take_while(is_short_text).position(ends)?;
    // A wrapped attribution has its date on the first line. Any other first line is the sender's.
    let starts_one = |line: &str| has_date(line) && has_opener(&line.trim().to_lowercase());
    if length > 1 && (!starts_one(lines[0]) || lines[1..length].iter().any(|it| starts_one(it))) {
        return None;
    }
    let text = lines[..length].join(" ").trim().to_lowercase();
    let has_verb = WROTE.iter().any(|verb| text.contains(verb));
    let has_address = text.contains('@');
    let ends_in_address = text.trim_end_matches([':', '：', ' ']).ends_with('>') && has_address;
    let is_attribution = if has_quote_within(1, &lines[length..]) {
        let is_name_and_verb = text.split_whitespace().count() <= 4 && !text.starts_with("you ");
        let signs = [has_verb, has_address, has_date(&text)];
        signs.into_iter().filter(|&sign| sign).count() >= 2
            || has_verb && is_name_and_verb
            || ends_in_address
    } else {
        // All that follows will be dropped, so stronger evidence is needed.
        let has_time =
            text.split(':').skip(1).any(|it| it.starts_with(|c: char| c.is_ascii_digit()));
        has_date(&text)
            && (has_verb && (has_address || has_time && has_opener(&text)) || ends_in_address)
    };
    is_attribution.then_some(length)
}

fn has_opener(line: &str) -> bool {
    let mut words = line.trim_start_matches(['-', ' ']).split_whitespace();
    let first = words.next().unwrap_or_default();
    let is_weekday = first.ends_with(',') && first.chars().count() <= 4;
    OPENERS.contains(&first) || is_weekday || first.starts_with(|char: char| char.is_ascii_digit())
}

/// A year and another number, or three numbers.
fn has_date(text: &str) -> bool {
    let numbers = || text.split(|char: char| !char.is_ascii_digit()).filter(|it| !it.is_empty());
    numbers().count() >= if numbers().any(|number| number.len() == 4) { 2 } else { 3 }
}
