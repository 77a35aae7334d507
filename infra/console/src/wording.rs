//! Values, put into words.

use chrono::{DateTime, Utc};
use serde::Serialize;
use serde_json::Value;

/// In UTC, as the logs are.
pub fn time(at: &DateTime<Utc>) -> String {
    at.format("%-d %b %H:%M:%S").to_string()
}

pub fn size(bytes: u64) -> String {
    match bytes {
        ..1000 => format!("{bytes} B"),
        1000..1_000_000 => format!("{} kB", bytes / 1000),
        _ => format!("{:.1} MB", bytes as f64 / 1e6),
    }
}

/// An enum's variant as the API spells it, such as `rejected_at_policy`.
pub fn api_name(variant: &impl Serialize) -> String {
    match serde_json::to_value(variant) {
        Ok(Value::String(name)) => name,
        _ => String::new(),
    }
}

/// Capitalizes an error's cause and ends it with a full stop, which the API does not.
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
