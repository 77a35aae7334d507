//! Searches a text for any of many phrases in one pass.

use std::sync::OnceLock;

use aho_corasick::{AhoCorasick, AhoCorasickKind, MatchKind};

/// ASCII letters match in either case. Other letters must be in the phrases' own case.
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
            builder.ascii_case_insensitive(true).kind(Some(AhoCorasickKind::ContiguousNFA));
            builder.match_kind(MatchKind::LeftmostFirst);
            builder.build(self.phrases).expect("a few short phrases are within the limits")
        })
    }
}
