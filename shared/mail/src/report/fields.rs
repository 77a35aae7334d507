//! `Name: value` lines wherever they stand: in a report's part, or pasted into its text.

use std::borrow::Cow;

use crate::lines::text_lines;

pub fn first(text: &str, name: &str) -> Option<String> {
    named(text, &[name]).next().map(|(_, value)| value.into_owned())
}

/// The fields of these names, in any letter case: each name as it is given, and the unfolded value.
pub fn named<'a, 'n>(
    text: &'a str,
    names: &[&'n str],
) -> impl Iterator<Item = (&'n str, Cow<'a, str>)> {
    let mut lines = text_lines(text).peekable();
    std::iter::from_fn(move || {
        loop {
            let (name, value) = lines.find_map(split)?;
            let wanted = names.iter().find(|it| it.eq_ignore_ascii_case(name));
            let mut field = wanted.map(|&name| (name, Cow::Borrowed(value.trim())));
            let is_fold = |line: &&str| line.starts_with([' ', '\t']) && !is_indented_field(line);
            while let Some(fold) = lines.next_if(is_fold).map(str::trim) {
                field.iter_mut().for_each(|(_, value)| value.to_mut().extend([" ", fold]));
            }
            if let Some((name, value)) = field {
                let is_trimmed = value.trim().len() == value.len();
                return Some((
                    name,
                    if is_trimmed { value } else { value.trim().to_owned().into() },
                ));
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
