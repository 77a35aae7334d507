//! Addresses and SMTP codes in running text.

pub fn addresses(text: &str) -> impl Iterator<Item = &str> {
    let is_gap = |char: char| {
        char.is_whitespace()
            || matches!(char, '<' | '>' | '(' | ')' | '[' | ']' | '"' | ',' | ';' | ':')
            || matches!(char, '：' | '（' | '）' | '「' | '」')
    };
    // Most lines hold no address, and are spared the look at each character.
    let words = if text.contains('@') { text } else { "" }.split(is_gap);
    words.filter(|word| word.contains('@')).filter_map(|word| {
        let ellipsis = word.as_bytes().windows(3).position(|it| it == b"...");
        let word = word[..ellipsis.unwrap_or(word.len())].trim_matches(['.', '\'', '*', '-', '。']);
        let (local, domain) = word.split_once('@')?;
        let is_domain =
            domain.chars().all(|char| char.is_alphanumeric() || matches!(char, '.' | '-' | '_'));
        (!local.is_empty() && !domain.is_empty() && is_domain).then_some(word)
    })
}

/// The first enhanced status code of a failure, such as `5.1.1`.
pub fn status(text: &str) -> Option<String> {
    let is_inside = |char: char| char.is_ascii_alphanumeric() || char == '.';
    let is_number = |it: &str| (1..=3).contains(&it.len()) && it.parse::<u16>().is_ok();
    let is_status = |word: &&str| {
        matches!(word.splitn(4, '.').collect::<Vec<_>>()[..],
            ["4" | "5", subject, detail] if is_number(subject) && is_number(detail))
    };
    let starts = code_starts(text).filter(|(before, rest)| {
        rest[1..].starts_with('.') && !before.trim_end_matches('.').ends_with(is_inside)
    });
    let words = starts.filter_map(|(_, rest)| rest.split(|char| !is_inside(char)).next());
    words.map(|word| word.trim_end_matches('.')).find(is_status).map(str::to_owned)
}

/// The text before and from each 4 or 5, which is quicker than to look at every word.
fn code_starts(text: &str) -> impl Iterator<Item = (&str, &str)> {
    memchr::memchr2_iter(b'4', b'5', text.as_bytes()).map(|at| text.split_at(at))
}

/// Whether the text holds a failure's code: an enhanced one, or a reply code such as `550`.
pub fn has_failure_code(text: &str) -> bool {
    const GAPS: [char; 7] = [' ', '\n', '\t', ':', ',', '[', '('];
    let starts =
        code_starts(text).filter(|(before, _)| before.is_empty() || before.ends_with(GAPS));
    starts.filter_map(|(_, rest)| rest.split(GAPS).next()).any(starts_with_failure_code)
        || status(text).is_some()
}

pub fn starts_with_failure_code(text: &str) -> bool {
    let word = text.split([' ', '-']).next().unwrap_or_default();
    matches!(word.as_bytes(), [b'4' | b'5', b'0'..=b'7', b'0'..=b'9'])
}
