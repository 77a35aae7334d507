//! Searches a text for any of many phrases in one pass.

use std::sync::OnceLock;

use aho_corasick::{AhoCorasick, AhoCorasickKind, MatchKind};

/// The phrases are in lower case, and so must the text be: ignoring case would rule out the
/// searcher's vector code.
pub struct PhraseSet {
    pub phrases: &'static [&'static str],
    searcher: OnceLock<AhoCorasick>,
}

impl PhraseSet {
    pub const fn new(phrases: &'static [&'static str]) -> Self {
        Self { phrases, searcher: OnceLock::new() }
    }

    pub fn is_in(&self, text: &str) -> bool {
        self.searcher().is_match(text)
    }

    /// Where phrases start in the text.
    pub fn starts_in(&self, text: &str) -> impl Iterator<Item = usize> {
        self.searcher().find_iter(text).map(|found| found.start())
    }

    fn searcher(&self) -> &AhoCorasick {
        self.searcher.get_or_init(|| {
            // A DFA would search faster, but takes longer to build than a mail takes to read.
            let mut builder = AhoCorasick::builder();
            builder.kind(Some(AhoCorasickKind::ContiguousNFA));
            builder.match_kind(MatchKind::LeftmostFirst);
            builder.build(self.phrases).expect("a few short phrases are within the limits")
        })
    }
}
