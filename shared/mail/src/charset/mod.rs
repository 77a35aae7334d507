//! Turns bytes into text: by their label, else by the mail's other labels, else by detection.

mod garbled;
mod label;

use std::borrow::Cow;
use std::cell::Cell;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, ISO_2022_JP, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use memchr::{memchr_iter, memmem};

use garbled::looks_garbled;
use label::Charset;

/// Charset detection is slow, and more text than this does not change its guess.
const DETECTION_SAMPLE: usize = 16 * 1024;
/// Once this much of one mail was sampled, the last guess stands for the rest.
const DETECTION_BUDGET: usize = 1024 * 1024;

/// One or two 8-bit bytes are too few to tell by, and most often Western.
const MAX_UNDETECTABLE: usize = 2;
/// With fewer 8-bit bytes than this, detection often guesses wrong.
const RELIABLE_DETECTION: usize = 12;

/// Double-byte text up to this length may be valid UTF-8 by chance, so its label comes first.
const SHORT_TEXT: usize = 24;

/// What the rest of a mail says about bytes whose own label is missing or wrong.
#[derive(Debug, Clone, Default)]
pub struct CharsetHints {
    encodings: Vec<&'static Encoding>,
    /// The top-level domain of the sender's address.
    country: Option<Vec<u8>>,
    /// Some unlabelled text was not in any of `encodings`, so the rest is not either.
    are_labels_refuted: Cell<bool>,
    sampled: Cell<usize>,
    last_guess: Cell<Option<&'static Encoding>>,
}

impl CharsetHints {
    /// Notes a label that the mail uses somewhere.
    pub fn add(&mut self, label: &str) {
        let is_informative =
            |encoding: &&'static Encoding| *encoding != UTF_8 && encoding.is_ascii_compatible();
        if let Some(encoding) =
            Charset::for_label(label).and_then(Charset::web_encoding).filter(is_informative)
            && self.encodings.len() < 4
            && !self.encodings.contains(&encoding)
        {
            self.encodings.push(encoding);
        }
    }

    /// Notes the From header: its country settles texts that are too short to tell by.
    pub fn add_sender(&mut self, from: &str) {
        let domain = from.rsplit_once('@').and_then(|(_, rest)| rest.split(['>', ' ']).next());
        let country = domain.and_then(|domain| domain.rsplit('.').next());
        let country = country.filter(|it| it.bytes().all(|byte| byte.is_ascii_alphabetic()));
        self.country = country.map(|it| it.as_bytes().to_ascii_lowercase());
    }

    pub fn decode<'a>(&self, bytes: &'a [u8], label: Option<&str>) -> Cow<'a, str> {
        if let Some((encoding, bom)) = Encoding::for_bom(bytes) {
            return encoding.decode_without_bom_handling(&bytes[bom..]).0;
        }
        let charset = label.and_then(Charset::for_label);
        let labelled = charset.and_then(Charset::web_encoding);
        if let Some(utf16) = labelled.filter(|&it| it == UTF_16LE || it == UTF_16BE) {
            return decode_utf16(bytes, utf16);
        }
        if labelled.is_none_or(|it| it == ISO_2022_JP) && has_jis_escape(bytes) {
            return decode_jis(bytes);
        }
        match charset {
            Some(Charset::Utf7) if bytes.is_ascii() => {
                return ::charset::UTF_7.decode_without_bom_handling(bytes).0;
            }
            Some(Charset::Dos(table)) if str::from_utf8(bytes).is_err() => {
                return Cow::Owned(table.decode_string_lossy(bytes));
            }
            _ => {}
        }
        let exact =
            |it: &'static Encoding| it.decode_without_bom_handling_and_without_replacement(bytes);
        // Legacy text is almost never valid UTF-8 by chance, except a few double-byte characters.
        let double_byte = labelled.filter(|it| !it.is_single_byte());
        let utf8 = || match labelled {
            Some(label) if label == UTF_8 => slightly_damaged(bytes, UTF_8),
            _ => mostly_utf8(
                bytes,
                labelled.filter(|it| it.is_single_byte()).unwrap_or(WINDOWS_1252),
            ),
        };
        exact(UTF_8)
            .filter(|_| bytes.len() > SHORT_TEXT || double_byte.is_none())
            .or_else(|| double_byte.and_then(exact))
            .or_else(utf8)
            .or_else(|| labelled.and_then(|it| slightly_damaged(bytes, it)))
            .unwrap_or_else(|| self.decode_unlabelled(bytes))
    }

    /// By a label from elsewhere in the mail, unless that garbles the text: a gateway may have
    /// labelled the body, while the headers are still in the sender's own charset.
    fn decode_unlabelled<'a>(&self, bytes: &'a [u8]) -> Cow<'a, str> {
        let hinted = self.encodings.iter().find_map(|&encoding| {
            let text = encoding.decode_without_bom_handling_and_without_replacement(bytes)?;
            Some((encoding.is_single_byte() && looks_garbled(&text), text))
        });
        let Some((is_garbled, hinted)) = hinted else { return self.decode_by_guess(bytes) };
        let is_suspect = is_garbled && high_bytes(bytes) > MAX_UNDETECTABLE;
        if !is_suspect && !self.are_labels_refuted.get() {
            return hinted;
        }
        let earlier_guess = self.last_guess.get();
        let guessed = self.decode_by_guess(bytes);
        if guessed == hinted {
            self.last_guess.set(earlier_guess);
        } else {
            self.are_labels_refuted.set(true);
        }
        guessed
    }

    fn decode_by_guess<'a>(&self, bytes: &'a [u8]) -> Cow<'a, str> {
        self.guess(bytes).decode_without_bom_handling(bytes).0
    }

    /// Takes over the guess of a copy of these hints, unless there is one already.
    pub fn adopt_guess(&self, copy: &Self) {
        self.last_guess.set(self.last_guess.get().or(copy.last_guess.get()));
    }

    /// The last encoding that was detected because no label in the mail fitted.
    pub fn guessed(&self) -> Option<&'static str> {
        self.last_guess.get().map(Encoding::name)
    }

    fn guess(&self, bytes: &[u8]) -> &'static Encoding {
        self.sampled.update(|sampled| sampled + bytes.len().min(DETECTION_SAMPLE));
        let standing = self.last_guess.get().filter(|_| self.sampled.get() > DETECTION_BUDGET);
        // A name is too short to tell by, so it follows the subject or the body.
        let fits = |it: &&'static Encoding| {
            high_bytes(bytes) < RELIABLE_DETECTION
                && *it != WINDOWS_1252
                && !it.decode_without_bom_handling(bytes).1
        };
        let standing = standing.or(self.last_guess.get().filter(fits));
        let guess = standing.unwrap_or_else(|| detect(bytes, self.country.as_deref()));
        self.last_guess.set(Some(guess));
        guess
    }
}

/// Tries `from_utf8` first, because `from_utf8_lossy` is slower on valid text.
pub fn utf8(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::Borrowed)
}

fn high_bytes(bytes: &[u8]) -> usize {
    bytes.iter().filter(|byte| !byte.is_ascii()).count()
}

fn has_jis_escape(bytes: &[u8]) -> bool {
    memchr_iter(0x1B, bytes)
        .any(|at| matches!(bytes[at + 1..], [b'$', b'B' | b'@', ..] | [b'(', b'I' | b'J', ..]))
        && bytes.is_ascii()
}

/// Joined encoded words put two escapes in a row, which encoding_rs takes for an error.
fn decode_jis(bytes: &[u8]) -> Cow<'static, str> {
    let mut kept = Vec::with_capacity(bytes.len());
    let mut rest = bytes;
    while let Some((&byte, tail)) = rest.split_first() {
        if let [0x1B, b'(' | b'$', _, 0x1B, ..] = rest {
            rest = &rest[3..];
        } else {
            kept.push(byte);
            rest = tail;
        }
    }
    Cow::Owned(ISO_2022_JP.decode_without_bom_handling(&kept).0.into_owned())
}

/// Without a byte-order mark, the side that the zero bytes are on tells the order.
fn decode_utf16<'a>(bytes: &'a [u8], labelled: &'static Encoding) -> Cow<'a, str> {
    let zeros = |side| bytes.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
    let encoding = match (zeros(0), zeros(1)) {
        (even, odd) if even > bytes.len() / 4 && even > odd => UTF_16BE,
        (_, odd) if odd > bytes.len() / 4 => UTF_16LE,
        _ => labelled,
    };
    encoding.decode_without_bom_handling(bytes).0
}

/// A few broken characters, as where a mail was cut, do not disprove an encoding.
fn slightly_damaged<'a>(bytes: &'a [u8], encoding: &'static Encoding) -> Option<Cow<'a, str>> {
    let text = encoding.decode_without_bom_handling(bytes).0;
    let broken = memmem::find_iter(text.as_bytes(), "\u{FFFD}").count();
    // Each character beyond ASCII starts with such a byte.
    let sound = text.bytes().filter(|&byte| byte >= 0xC0).count() - broken;
    let needed = if encoding == UTF_8 { 2 } else { 20 };
    (sound >= needed * broken).then_some(text)
}

/// UTF-8 with a few legacy bytes in it, as where a gateway added a line.
fn mostly_utf8(bytes: &[u8], legacy: &'static Encoding) -> Option<Cow<'static, str>> {
    slightly_damaged(bytes, UTF_8)?;
    let pieces = bytes.utf8_chunks().flat_map(|chunk| {
        [Cow::Borrowed(chunk.valid()), legacy.decode_without_bom_handling(chunk.invalid()).0]
    });
    Some(Cow::Owned(pieces.collect()))
}

fn detect(bytes: &[u8], country: Option<&[u8]>) -> &'static Encoding {
    let start = Encoding::ascii_valid_up_to(bytes).saturating_sub(64);
    let sample = &bytes[start..bytes.len().min(start + DETECTION_SAMPLE)];
    if high_bytes(sample) <= MAX_UNDETECTABLE {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, start + sample.len() == bytes.len());
    detector.guess(country, Utf8Detection::Deny)
}
