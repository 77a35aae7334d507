//! `Name: value` lines wherever they stand: in a report's part, or pasted into its text.

use crate::lines::text_lines;

/// Each field's name in lower case and its unfolded value. Other lines are skipped.
pub fn all(text: &str) -> impl Iterator<Item = (String, String)> {
    named(text, |_| true).map(|(name, value)| (name.to_ascii_lowercase(), value))
}

pub fn first(text: &str, name: &str) -> Option<String> {
    named(text, |other| other.eq_ignore_ascii_case(name)).next().map(|(_, value)| value)
}

/// Only the wanted fields are unfolded.
fn named(text: &str, wanted: impl Fn(&str) -> bool) -> impl Iterator<Item = (&str, String)> {
    let mut lines = text_lines(text).peekable();
    std::iter::from_fn(move || {
        loop {
            let (name, value) = lines.find_map(split)?;
            let mut value = wanted(name).then(|| value.trim().to_owned());
            let is_fold = |line: &&str| line.starts_with([' ', '\t']) && !is_indented_field(line);
            while let Some(fold) = lines.next_if(is_fold) {
                value.iter_mut().for_each(|value| value.extend([" ", fold.trim()]));
            }
            if let Some(value) = value {
                let is_trimmed = value.trim().len() == value.len();
                return Some((name, if is_trimmed { value } else { value.trim().to_owned() }));
            }
        }
    })
}

fn split(line: &str) -> Option<(&str, &str)> {
    let line = line.trim_start();
    let length =
        line.bytes().take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'-').count();
    Some((&line[..length], line[length..].trim_start().strip_prefix(':')?))
}

/// Some servers indent the whole of a pasted report.
fn is_indented_field(line: &str) -> bool {
    const NAMES: &[&str] =
        &["final-recipient", "action", "status", "diagnostic-code", "message-id"];
    split(line).is_some_and(|(name, _)| NAMES.iter().any(|it| it.eq_ignore_ascii_case(name)))
}
