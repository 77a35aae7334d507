//! The `name=value; ...` lists of DKIM signatures, DKIM keys and DMARC records.

use std::collections::HashSet;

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

    /// Whether a colon-separated tag holds `item`; `None` if there is no such tag.
    pub fn lists(self, name: &str, item: &str) -> Option<bool> {
        Some(self.get(name)?.split(':').any(|it| it.trim_ascii().eq_ignore_ascii_case(item)))
    }

    pub fn has_duplicates(self) -> bool {
        let mut seen = HashSet::new();
        !self.pairs().all(|(name, _)| seen.insert(name.to_ascii_lowercase()))
    }
}
