//! The templates' escaper. Markup stays text, and characters that hide or reorder text are shown.

use std::fmt::{self, Write};

use askama::filters::{Escaper, Html};

#[derive(Clone, Copy)]
pub struct RevealingEscaper;

impl Escaper for RevealingEscaper {
    fn write_escaped_str<W: Write>(&self, mut out: W, text: &str) -> fmt::Result {
        let mut written = 0;
        for (at, hidden) in text.char_indices().filter(|(_, c)| deceives(*c)) {
            Html.write_escaped_str(&mut out, &text[written..at])?;
            write!(out, "‹U+{:04X}›", u32::from(hidden))?;
            written = at + hidden.len_utf8();
        }
        Html.write_escaped_str(out, &text[written..])
    }
}

/// Joiners and direction marks are left alone: Persian, Hebrew and emoji need them, and the
/// templates isolate each value so that its direction cannot spread.
fn deceives(c: char) -> bool {
    match c {
        '\t' | '\n' | '\r' => false,
        // Bidirectional embeddings, overrides and isolates.
        '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => true,
        // Spaces of no width, line separators and tag characters.
        '\u{200B}' | '\u{2060}' | '\u{FEFF}' | '\u{2028}' | '\u{2029}' => true,
        '\u{E0000}'..='\u{E007F}' => true,
        _ => c.is_control(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(text: &str) -> String {
        let mut out = String::new();
        RevealingEscaper.write_escaped_str(&mut out, text).unwrap();
        out
    }

    #[test]
    fn characters_that_hide_or_reorder_text_are_named() {
        assert_eq!(shown("<\u{202E}fdp\u{1B}\0>"), "&#60;‹U+202E›fdp‹U+001B›‹U+0000›&#62;");
    }

    #[test]
    fn ordinary_writing_is_unchanged() {
        let text = "שלום\u{200F} می\u{200C}خواهم 👩\u{200D}💻\r\n\tend";
        assert_eq!(shown(text), text);
    }
}
