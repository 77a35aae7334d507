//! The patterns that operators write: globs and regular expressions.

use regex::{Regex, RegexBuilder};

use crate::support::{Error, Result};

/// Matching is linear in the text, times the size of the compiled pattern.
const MAX_COMPILED_BYTES: usize = 1 << 20;

/// `path` names the setting in the error.
pub(crate) fn compile_regex(pattern: &str, ignore_case: bool, path: &str) -> Result<Regex> {
    let mut builder = RegexBuilder::new(pattern);
    builder.case_insensitive(ignore_case).size_limit(MAX_COMPILED_BYTES).build().map_err(|error| {
        let text = error.to_string();
        let cause = text.lines().last().unwrap_or_default().trim_start_matches("error: ");
        Error::invalid(format!("`{path}` is not a regular expression that can be used: {cause}"))
    })
}

/// Whether all of `text` fits a pattern in which `*` stands for any text.
pub(crate) fn glob_matches(pattern: &str, text: &str) -> bool {
    let Some((head, starred)) = pattern.split_once('*') else { return pattern == text };
    let (middle, tail) = starred.rsplit_once('*').unwrap_or(("", starred));
    let between = text.strip_prefix(head).and_then(|rest| rest.strip_suffix(tail));
    between
        .and_then(|rest| {
            middle.split('*').try_fold(rest, |rest, part| Some(rest.split_once(part)?.1))
        })
        .is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_must_fit_the_whole_address() {
        assert!(glob_matches("bot-*@*.example.com", "bot-7@eu.example.com"));
        assert!(!glob_matches("*@example.com", "a@example.com.example.net"));
        assert!(!glob_matches("ab*ba", "aba"));
        assert!(!glob_matches("a*b*c*d", "acbd"));
    }
}
