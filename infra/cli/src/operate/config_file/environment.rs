//! `${NAME}` in the file, which stands for a variable of the environment. `$${` is a plain `${`.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

/// One variable may hold both the user and the password, with a colon between them.
const IN_CREDENTIALS: &AsciiSet = &NON_ALPHANUMERIC.remove(b':');

pub fn reference_to(name: &str) -> String {
    format!("${{{name}}}")
}

pub fn escaped(text: &str) -> String {
    text.replace("${", "$${")
}

/// Adds the names of the variables that are unset or empty to `unset`, and puts `unset` for them.
pub fn expand(
    text: &str,
    variable: &impl Fn(&str) -> Option<String>,
    unset: &mut BTreeSet<String>,
) -> Result<String> {
    let (mut expanded, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once("${") {
        expanded.push_str(before);
        if before.ends_with('$') {
            expanded.push('{');
            rest = after;
            continue;
        }
        let is_name = |name: &str| {
            !name.is_empty()
                && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        };
        // The text may be a secret, so the error does not quote it.
        let reference = after.split_once('}').filter(|(name, _)| is_name(name));
        let (name, tail) = reference.context("`${` must start a variable, like ${APP_SECRET}")?;
        match variable(name).filter(|value| !value.is_empty()) {
            Some(value) => expanded.push_str(&value),
            None => {
                unset.insert(name.to_owned());
                expanded.push_str("unset");
            }
        }
        rest = tail;
    }
    Ok(expanded + rest)
}

/// The same for a URL. A password with `/` or `@` in it would otherwise change the host.
pub fn expand_url(
    url: &str,
    variable: &impl Fn(&str) -> Option<String>,
    unset: &mut BTreeSet<String>,
) -> Result<String> {
    let after_scheme = url.find("://").map_or(0, |at| at + "://".len());
    let authority = url[after_scheme..].split(['/', '?', '#']).next().unwrap_or_default();
    let (start, rest) = url.split_at(authority.rfind('@').map_or(0, |at| after_scheme + at));
    let encoded =
        |name: &str| Some(utf8_percent_encode(&variable(name)?, IN_CREDENTIALS).to_string());
    Ok(expand(start, &encoded, unset)? + &expand(rest, variable, unset)?)
}

#[test]
fn only_the_variables_in_a_urls_credentials_are_encoded() {
    let variable = |name: &str| Some(if name == "PW" { "p@ss/w#" } else { "a/b@c" }.to_owned());
    let expanded = |url| expand_url(url, &variable, &mut BTreeSet::new()).unwrap();
    assert_eq!(
        expanded("https://u:${PW}@example.com/${A}"),
        "https://u:p%40ss%2Fw%23@example.com/a/b@c"
    );
    assert_eq!(expanded("${A}"), "a/b@c");
}

#[test]
fn variables_are_put_in_once_and_the_unset_ones_are_listed() {
    let (variable, mut unset) =
        (|name: &str| (name == "A").then(|| "${B}".to_owned()), BTreeSet::new());
    let text = format!("$1 ${{A}} {} ${{C}}", escaped("${A}"));
    assert_eq!(expand(&text, &variable, &mut unset).unwrap(), "$1 ${B} ${A} unset");
    assert_eq!(Vec::from_iter(unset.clone()), ["C"]);
    assert!(expand("${A", &variable, &mut unset).is_err());
}
