//! Values, put into words.

use std::fmt;

use chrono::{DateTime, Utc};
use serde::Deserialize;

/// In UTC, as the logs are.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
pub struct Time(pub DateTime<Utc>);

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.format("%-d %b %H:%M:%S").fmt(f)
    }
}

#[derive(Clone, Copy, Deserialize)]
pub struct Size(pub u64);

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            bytes @ ..1000 => write!(f, "{bytes} B"),
            bytes @ ..1_000_000 => write!(f, "{} kB", bytes / 1000),
            bytes => write!(f, "{:.1} MB", bytes as f64 / 1e6),
        }
    }
}

/// The API words its causes as clauses.
pub fn sentence(clause: &str) -> String {
    let mut letters = clause.trim_end_matches('.').chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).chain(['.']).collect()
}

/// The start of a text that may run to megabytes.
pub struct Excerpt {
    pub text: String,
    pub is_cut: bool,
}

impl Excerpt {
    const MAX_BYTES: usize = 100_000;

    pub fn of(whole: &str) -> Self {
        let text = whole[..whole.floor_char_boundary(Self::MAX_BYTES)].trim_end().to_owned();
        Self { text, is_cut: whole.len() > Self::MAX_BYTES }
    }
}
