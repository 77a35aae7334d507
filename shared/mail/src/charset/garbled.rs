//! Tells text that was decoded with the wrong 8-bit charset, which never fails outright.

/// A header is shorter than this, and a longer text shows its faults as early.
const SAMPLE_CHARS: usize = 2000;

/// Whether the text has neighbouring characters that no language puts side by side.
pub fn looks_garbled(text: &str) -> bool {
    let (mut previous, mut accented_run) = (' ', 0);
    text.chars().take(SAMPLE_CHARS).any(|char| {
        accented_run = if is_latin(char) && !char.is_ascii() { accented_run + 1 } else { 0 };
        accented_run > 4 || is_odd_pair(std::mem::replace(&mut previous, char), char)
    })
}

fn is_odd_pair(one: char, next: char) -> bool {
    let are_letters = one.is_alphabetic() && next.is_alphabetic();
    match (one.is_ascii(), next.is_ascii()) {
        (true, true) => false,
        _ if !next.is_ascii() && next.is_control() => true,
        _ if are_letters && is_latin(one) != is_latin(next) => true,
        (false, false) => {
            one.is_lowercase() && next.is_uppercase() || is_symbol(one) || is_symbol(next)
        }
        _ => false,
    }
}

fn is_latin(char: char) -> bool {
    char.is_alphabetic() && char < '\u{250}'
}

/// Symbols that stand apart from accented letters, unlike quotation marks and dashes.
fn is_symbol(char: char) -> bool {
    matches!(char, '¢'..='ª' | '¬' | '¯'..='º' | '¼'..='¾' | '×' | '÷' | 'ƒ' | '†' | '‡' | '‰')
        || matches!(char, '\u{2C6}'..='\u{2DD}' | '\u{2500}'..='\u{25A0}')
}
