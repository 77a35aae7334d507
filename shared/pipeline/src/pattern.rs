//! Regular expressions that operators write and senders' text is run through.

use regex::{Regex, RegexBuilder};

use crate::{Error, Result};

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
