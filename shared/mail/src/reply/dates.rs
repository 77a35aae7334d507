//! Whether text holds a date or a time, in any language. Only the digits are looked at.

/// A year and another number, or `13/07/26`.
pub fn has_date(text: &str) -> bool {
    let is_year = |it: &str| it.len() == 4 && matches!(&it[..2], "19" | "20" | "25");
    let is_numeric_date = |word: &str| {
        ['/', '.', '-'].iter().any(|&mark| {
            let mut pieces = word.trim_matches(|it: char| !it.is_ascii_digit()).split(mark);
            let is_short = |it: &str| it.len() <= 2 && it.parse::<u8>().is_ok();
            pieces.clone().count() == 3 && pieces.all(is_short)
        })
    };
    numbers(text).any(is_year) && numbers(text).nth(1).is_some() || words(text).any(is_numeric_date)
}

/// A date, or at least a day and a time.
pub fn has_date_or_day(text: &str) -> bool {
    has_date(text) || numbers(text).nth(2).is_some()
}

/// `9:15`, or `9.15` and `9h15` as words of their own.
pub fn has_time(text: &str) -> bool {
    let has_colon = |it: &[u8]| matches!(it, [b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9']);
    let is_dotted = |word: &str| {
        let parts = word.trim_end_matches([',', ':']).split_once(['.', 'h']);
        parts.is_some_and(|(hour, minute)| {
            hour.parse::<u8>().is_ok() && minute.len() == 2 && minute.parse::<u8>().is_ok()
        })
    };
    text.as_bytes().windows(4).any(has_colon) || words(text).any(is_dotted)
}

/// Addresses are left out: they hold digits too.
fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split([' ', '<', '，']).filter(|word| !word.contains('@'))
}

fn numbers(text: &str) -> impl Iterator<Item = &str> {
    words(text)
        .flat_map(|word| word.split(|it: char| !it.is_ascii_digit()))
        .filter(|it| !it.is_empty())
}
