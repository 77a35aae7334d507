//! Splits RTF into its tokens, one at a time. The RTF crates collect all of them first, which
//! takes many times the document's size.

use crate::transfer::hex_byte;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RtfToken<'a> {
    GroupStart,
    GroupEnd,
    /// A control word such as `\fs20`, or a control symbol such as `\*`.
    Control(&'a [u8], Option<i32>),
    /// Bytes in the charset of the current font.
    Text(&'a [u8]),
    /// `\'e9`.
    Byte(u8),
}

pub fn tokens(mut rest: &[u8]) -> impl Iterator<Item = RtfToken<'_>> {
    std::iter::from_fn(move || {
        while let [b'\r' | b'\n' | 0, tail @ ..] = rest {
            rest = tail;
        }
        let (token, tail) = first_token(rest)?;
        rest = tail;
        Some(token)
    })
}

fn first_token(rtf: &[u8]) -> Option<(RtfToken<'_>, &[u8])> {
    Some(match rtf {
        [] | [b'\\'] => return None,
        [b'{', tail @ ..] => (RtfToken::GroupStart, tail),
        [b'}', tail @ ..] => (RtfToken::GroupEnd, tail),
        [b'\\', b'\'', high, low, tail @ ..] => {
            (RtfToken::Byte(hex_byte(*high, *low).unwrap_or(b'?')), tail)
        }
        [b'\\', byte @ (b'\\' | b'{' | b'}'), tail @ ..] => (RtfToken::Byte(*byte), tail),
        [b'\\', b'\r' | b'\n', tail @ ..] => (RtfToken::Control(b"par", None), tail),
        [b'\\', letter, ..] if letter.is_ascii_alphabetic() => control_word(&rtf[1..]),
        [b'\\', _, tail @ ..] => (RtfToken::Control(&rtf[1..2], None), tail),
        _ => {
            let (text, tail) = split_while(rtf, |byte| !b"\\{}\r\n\0".contains(byte));
            (RtfToken::Text(text), tail)
        }
    })
}

fn control_word(rtf: &[u8]) -> (RtfToken<'_>, &[u8]) {
    let (name, rest) = split_while(rtf, u8::is_ascii_alphabetic);
    let sign = usize::from(matches!(rest, [b'-', b'0'..=b'9', ..]));
    let digits = split_while(&rest[sign..], u8::is_ascii_digit).0.len();
    let (number, rest) = rest.split_at(sign + digits);
    let number: Option<i32> = str::from_utf8(number).ok().and_then(|it| it.parse().ok());
    let rest = rest.strip_prefix(b" ").unwrap_or(rest);
    // `\bin` is followed by that many raw bytes, which may look like braces.
    let binary = number.filter(|_| name == b"bin").and_then(|it| usize::try_from(it).ok());
    (RtfToken::Control(name, number), rest.get(binary.unwrap_or(0)..).unwrap_or_default())
}

fn split_while(bytes: &[u8], belongs: impl Fn(&u8) -> bool) -> (&[u8], &[u8]) {
    bytes.split_at(bytes.iter().position(|byte| !belongs(byte)).unwrap_or(bytes.len()))
}
