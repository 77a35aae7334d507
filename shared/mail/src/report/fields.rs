//! `Name: value` lines wherever they stand: in a report's part, or pasted into its text.

/// Each field's name in lower case and its unfolded value. Other lines are skipped.
pub fn all(text: &str) -> impl Iterator<Item = (String, String)> {
    let mut lines = text.lines().peekable();
    std::iter::from_fn(move || {
        let (name, value) = lines.find_map(split)?;
        let mut value = value.trim().to_owned();
        let is_fold = |line: &&str| line.starts_with([' ', '\t']) && !is_indented_field(line);
        while let Some(fold) = lines.next_if(is_fold) {
            value.extend([" ", fold.trim()]);
        }
        Some((name.to_ascii_lowercase(), value.trim().to_owned()))
    })
}

pub fn first(text: &str, name: &str) -> Option<String> {
    all(text).find(|(other, _)| other == name).map(|(_, value)| value)
}

fn split(line: &str) -> Option<(&str, &str)> {
    let (name, value) = line.split_once(':')?;
    let is_name = name.trim().bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
    is_name.then(|| (name.trim(), value))
}

/// Some servers indent the whole of a pasted report.
fn is_indented_field(line: &str) -> bool {
    const NAMES: &[&str] =
        &["final-recipient", "action", "status", "diagnostic-code", "message-id"];
    split(line).is_some_and(|(name, _)| NAMES.iter().any(|it| it.eq_ignore_ascii_case(name)))
}
