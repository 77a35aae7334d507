//! Whether text holds a date or a time, in any language. Only the digits are looked at.

/// What the numbers in a text may be. Those in an address are left out.
#[derive(Clone, Copy, Default)]
pub struct DateSigns {
    /// A year and another number, or `13/07/26`.
    pub has_date: bool,
    /// A date, or at least a day and a time.
    pub has_day: bool,
    /// `9:15`, or `9.15` and `9h15` as words of their own.
    pub has_time: bool,
}

impl DateSigns {
    pub fn of(text: &str) -> Self {
        let (mut signs, mut numbers, mut has_year) = (Self::default(), 0, false);
        let is_digit = |byte: &u8| byte.is_ascii_digit();
        let words = text.as_bytes().split(|byte| matches!(byte, b' ' | b'<'));
        for word in words.filter(|word| word.iter().any(is_digit) && !word.contains(&b'@')) {
            for number in word.split(|byte| !is_digit(byte)).filter(|it| !it.is_empty()) {
                numbers += 1;
                // Thai years count from 543 BC.
                has_year |= matches!(number, [b'1', b'9', _, _] | [b'2', b'0' | b'5', _, _]);
            }
            signs.has_date |= is_short_date(word);
            signs.has_time |= is_time(word);
        }
        signs.has_date |= has_year && numbers >= 2;
        signs.has_day = signs.has_date || numbers >= 3;
        signs
    }
}

fn is_short_date(word: &[u8]) -> bool {
    let is_short = |it: &[u8]| matches!(it, [b'0'..=b'9'] | [b'0'..=b'9', b'0'..=b'9']);
    let pieces = || without_punctuation(word).split(|byte| matches!(byte, b'/' | b'.' | b'-'));
    pieces().count() == 3 && pieces().all(is_short)
}

fn is_time(word: &[u8]) -> bool {
    let has_colon = |it: &[u8]| matches!(it, [b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9']);
    word.windows(4).any(has_colon)
        || matches!(
            without_punctuation(word),
            [b'0'..=b'9', b'.' | b'h', b'0'..=b'5', b'0'..=b'9']
                | [b'0'..=b'2', b'0'..=b'9', b'.' | b'h', b'0'..=b'5', b'0'..=b'9']
        )
}

fn without_punctuation(mut word: &[u8]) -> &[u8] {
    while let [b'(' | b'[', rest @ ..] | [rest @ .., b',' | b':' | b'.' | b')' | b']'] = word {
        word = rest;
    }
    word
}
