//! Addresses and SMTP codes in running text.

pub fn addresses(text: &str) -> impl Iterator<Item = &str> {
    let words =
        text.split(|char: char| char.is_whitespace() || "<>()[]\",;:：（）「」".contains(char));
    words.filter(|word| word.contains('@')).filter_map(|word| {
        let word = word.split("...").next()?.trim_matches(['.', '\'', '*', '-', '。']);
        let (local, domain) = word.split_once('@')?;
        let is_domain = domain.chars().all(|char| char.is_alphanumeric() || ".-_".contains(char));
        (!local.is_empty() && !domain.is_empty() && is_domain).then_some(word)
    })
}

/// The first enhanced status code of a failure, such as `5.1.1`.
pub fn status(text: &str) -> Option<String> {
    let words = text.split(|char: char| !char.is_ascii_alphanumeric() && char != '.');
    let is_number = |it: &str| (1..=3).contains(&it.len()) && it.parse::<u16>().is_ok();
    let is_status = |word: &&str| {
        word.starts_with(['4', '5'])
            && matches!(word.split('.').collect::<Vec<_>>()[..],
                ["4" | "5", subject, detail] if is_number(subject) && is_number(detail))
    };
    words.map(|word| word.trim_matches('.')).find(is_status).map(str::to_owned)
}

/// Whether the text holds a failure's code: an enhanced one, or a reply code such as `550`.
pub fn has_failure_code(text: &str) -> bool {
    text.split([' ', '\n', '\t', ':', ',', '[', '(']).any(starts_with_failure_code)
        || status(text).is_some()
}

pub fn starts_with_failure_code(text: &str) -> bool {
    let word = text.split([' ', '-']).next().unwrap_or_default();
    matches!(word.as_bytes(), [b'4' | b'5', b'0'..=b'7', b'0'..=b'9'])
}
