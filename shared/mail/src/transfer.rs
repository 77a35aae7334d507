//! Transfer encodings, read so that damage costs as few bytes as possible.

use std::borrow::Cow;
use std::sync::LazyLock;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurposeConfig, Simd};

use crate::lines::{line_at, lines};

static LENIENT: LazyLock<Simd> = LazyLock::new(|| {
    let config = GeneralPurposeConfig::new().with_decode_allow_trailing_bits(true);
    Simd::standard(config.with_decode_padding_mode(DecodePaddingMode::Indifferent))
});

/// Long enough for the decoder's vector code, and short enough to stay in the cache.
const RUN_BYTES: usize = 8 * 1024;

pub fn decode(body: &[u8], encoding: impl Into<String>) -> Cow<'_, [u8]> {
    let mut name = encoding.into();
    name.retain(|char| char != '-' && char != '_');
    match name.as_str() {
        "base64" => Cow::Owned(base64(body)),
        // `quoted printable` arrives here as its first word.
        "quotedprintable" | "quoted" => Cow::Owned(quoted_printable(body)),
        "uuencode" | "xuuencode" | "uue" | "xuue" => {
            uudecode(body).map_or(Cow::Borrowed(body), Cow::Owned)
        }
        _ => Cow::Borrowed(body),
    }
}

/// Padding may be missing, or end each of several pieces. Other characters are skipped.
pub fn base64(text: &[u8]) -> Vec<u8> {
    let mut out = Vec::with_capacity(text.len() / 4 * 3 + 3);
    let rest = base64_in_runs(text, &mut out);
    base64_by_line(rest, &mut out);
    out
}

/// Decodes for as long as the lines are of one length and flawless, and gives the rest.
fn base64_in_runs<'a>(mut text: &'a [u8], out: &mut Vec<u8>) -> &'a [u8] {
    let first = line_at(text, 0);
    let (digits, line_end) = first.split_at(first.trim_ascii_end().len());
    if digits.is_empty() || digits.len() % 4 != 0 || first.len() > RUN_BYTES {
        return text;
    }
    let mut joined = Vec::new();
    // The last line is left out, since it may be padded.
    while text.len() > 2 * first.len() {
        let lines = RUN_BYTES.min(text.len() - first.len()) / first.len();
        let (run, rest) = text.split_at(lines * first.len());
        joined.clear();
        joined.reserve(run.len());
        for line in run.chunks_exact(first.len()) {
            let (digits, end) = line.split_at(digits.len());
            if !end.iter().eq(line_end) {
                return text;
            }
            joined.extend_from_slice(digits);
        }
        let length = out.len();
        if joined.ends_with(b"=") || LENIENT.decode_vec(&joined, out).is_err() {
            out.truncate(length);
            break;
        }
        text = rest;
    }
    text
}

fn base64_by_line(text: &[u8], out: &mut Vec<u8>) {
    let is_digit = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'/');
    let mut pending = Vec::new();
    let mut may_end = false;
    for line in lines(text).map(<[u8]>::trim_ascii) {
        // Nearly every line is whole groups of four, and needs no look at each byte.
        let length = out.len();
        if !pending.is_empty() || line.len() % 4 != 0 || LENIENT.decode_vec(line, out).is_err() {
            out.truncate(length);
            // Mailing lists append plain footers to encoded bodies.
            if may_end && !line.iter().all(|byte| is_digit(byte) || *byte == b'=') {
                break;
            }
            for byte in line {
                if is_digit(byte) {
                    pending.push(*byte);
                }
                if pending.len() == 4 || *byte == b'=' {
                    flush_group(&mut pending, out);
                }
            }
        }
        may_end = !out.is_empty() && matches!(line, [] | [.., b'=']);
    }
    flush_group(&mut pending, out);
}

fn flush_group(digits: &mut Vec<u8>, out: &mut Vec<u8>) {
    let mut group = [0; 3];
    // A single digit holds no whole byte.
    let length = LENIENT.decode_slice(&digits, &mut group).unwrap_or(0);
    out.extend(&group[..length]);
    digits.clear();
}

fn quoted_printable(text: &[u8]) -> Vec<u8> {
    let mut out = Vec::with_capacity(text.len());
    let mut rest = text;
    // A `=` that starts no escape stays as text, so the search goes on from behind it.
    let mut from = 0;
    while let Some(at) = memchr::memchr2(b'=', b'\n', &rest[from..]).map(|at| from + at) {
        let (literal, mut tail) = rest.split_at(at);
        if tail[0] == b'\n' {
            // Space at the end of a line was added in transit.
            out.extend_from_slice(literal.trim_ascii_end());
            out.extend(literal.last().filter(|&&byte| byte == b'\r'));
            out.push(b'\n');
            tail = &tail[1..];
        } else if escaped_byte(tail, b'=').is_some() {
            out.extend_from_slice(literal);
            // A letter beyond ASCII is several escapes, and in many scripts so is the next.
            while let Some(byte) = escaped_byte(tail, b'=') {
                out.push(byte);
                tail = &tail[3..];
            }
        } else if let Some(length) = soft_break_length(&tail[1..]) {
            out.extend_from_slice(literal);
            tail = &tail[1 + length..];
        } else {
            from = at + 1;
            continue;
        }
        (rest, from) = (tail, 0);
    }
    out.extend_from_slice(rest);
    out
}

/// The byte that `mark` and two hex digits spell, if the text starts with them.
fn escaped_byte(text: &[u8], mark: u8) -> Option<u8> {
    match *text {
        [first, high, low, ..] if first == mark => hex_byte(high, low),
        _ => None,
    }
}

pub fn hex_byte(high: u8, low: u8) -> Option<u8> {
    let digit = |byte| char::from(byte).to_digit(16);
    u8::try_from(digit(high)? << 4 | digit(low)?).ok()
}

/// The length of the rest of the line, if it is blank.
fn soft_break_length(rest: &[u8]) -> Option<usize> {
    match rest.iter().position(|&byte| byte == b'\n' || !byte.is_ascii_whitespace()) {
        Some(at) => (rest[at] == b'\n').then_some(at + 1),
        None => Some(rest.len()),
    }
}

/// Decodes `mark` followed by two hex digits. Any other `mark` stays as written.
pub fn unescape(mut text: &[u8], mark: u8, out: &mut Vec<u8>) {
    while let Some(at) = memchr::memchr(mark, text) {
        out.extend(&text[..at]);
        let byte = escaped_byte(&text[at..], mark);
        out.push(byte.unwrap_or(mark));
        text = &text[at + if byte.is_some() { 3 } else { 1 }..];
    }
    out.extend(text);
}

fn uudecode(text: &[u8]) -> Option<Vec<u8>> {
    let sextet = |byte: u8| byte.wrapping_sub(b' ') & 63;
    let mut lines = lines(text).map(<[u8]>::trim_ascii_end);
    lines.find(|line| line.starts_with(b"begin "))?;
    let mut out = Vec::new();
    for line in lines.take_while(|line| *line != b"end") {
        let Some((&length, digits)) = line.split_first() else { continue };
        let end = out.len() + usize::from(sextet(length));
        for group in digits.chunks(4) {
            let digit = |index| group.get(index).map_or(0, |&byte| u32::from(sextet(byte)));
            let bits = (0..4).fold(0, |bits, index| bits << 6 | digit(index));
            out.extend(&bits.to_be_bytes()[1..]);
        }
        out.truncate(end);
    }
    Some(out)
}

#[cfg(test)]
mod tests {
    use base64::prelude::BASE64_STANDARD;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn quoted_printable_gives_what_decoding_each_line_does(text in "([= \t\r\n4Aa]|=\r\n){0,30}") {
            let mut by_line = Vec::new();
            for line in lines(text.as_bytes()) {
                let content = line.trim_ascii_end();
                let wrapped = content.strip_suffix(b"=");
                unescape(wrapped.unwrap_or(content), b'=', &mut by_line);
                match line {
                    _ if wrapped.is_some() => {}
                    [.., b'\r', b'\n'] => by_line.extend(b"\r\n"),
                    [.., b'\n'] => by_line.push(b'\n'),
                    _ => by_line.extend(&line[content.len()..]),
                }
            }
            prop_assert_eq!(quoted_printable(text.as_bytes()), by_line);
        }

        #[test]
        fn decoding_in_runs_gives_what_decoding_by_line_does_whatever_the_damage(
            size in 0..20_000_usize,
            width in prop::sample::select(vec![4, 64, 75, 76, 9000]),
            line_end in "\n|\r\n| \r\n",
            damage in prop::collection::vec((0..30_000_usize, "[=\n\r !A]{0,4}", 0..5_usize), 0..3),
        ) {
            let bytes: Vec<_> = (0..size).map(|at| (at * at / 7) as u8).collect();
            let digits = BASE64_STANDARD.encode(&bytes).into_bytes();
            let mut text = digits.chunks(width).collect::<Vec<_>>().join(line_end.as_bytes());
            prop_assert_eq!(base64(&text), bytes);

            for (at, put, cut) in damage {
                text.splice(at.min(text.len())..(at + cut).min(text.len()), put.bytes());
            }
            let mut by_line = Vec::new();
            base64_by_line(&text, &mut by_line);
            prop_assert_eq!(base64(&text), by_line);
        }
    }
}
