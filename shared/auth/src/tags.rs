//! The `name=value; ...` lists of DKIM signatures, DKIM keys and DMARC records.

use std::collections::HashSet;

use base64::Engine;
use base64::alphabet::STANDARD;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

/// A key that was pasted into DNS has often lost its padding.
const BASE64: GeneralPurpose = GeneralPurpose::new(
    &STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

#[derive(Clone, Copy)]
pub struct Tags<'a>(pub &'a str);

impl<'a> Tags<'a> {
    pub fn pairs(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        let pairs = self.0.split(';').filter_map(|tag| tag.split_once('='));
        pairs.map(|(name, value)| (name.trim_ascii(), value.trim_ascii()))
    }

    pub fn get(self, name: &str) -> Option<&'a str> {
        self.pairs().find(|(other, _)| other.eq_ignore_ascii_case(name)).map(|(_, value)| value)
    }

    /// A value without its white space, since a signer may fold a line anywhere in it.
    pub fn word(self, name: &str) -> Option<String> {
        Some(self.get(name)?.split_ascii_whitespace().collect())
    }

    /// `None` if the tag is missing, empty or not base64.
    pub fn base64(self, name: &str) -> Option<Vec<u8>> {
        BASE64.decode(self.word(name)?).ok().filter(|bytes| !bytes.is_empty())
    }

    /// Whether a colon-separated tag holds `item`; `None` if there is no such tag.
    pub fn lists(self, name: &str, item: &str) -> Option<bool> {
        Some(self.get(name)?.split(':').any(|it| it.trim_ascii().eq_ignore_ascii_case(item)))
    }

    pub fn has_duplicates(self) -> bool {
        let mut seen = HashSet::new();
        !self.pairs().all(|(name, _)| seen.insert(name.to_ascii_lowercase()))
    }
}
