//! `${NAME}` in the file, which stands for a variable of the environment. `$${` is a plain `${`.

use std::collections::BTreeSet;

use anyhow::{Context, Result};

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

#[test]
fn variables_are_put_in_once_and_the_unset_ones_are_listed() {
    let (variable, mut unset) =
        (|name: &str| (name == "A").then(|| "${B}".to_owned()), BTreeSet::new());
    let text = format!("$1 ${{A}} {} ${{C}}", escaped("${A}"));
    assert_eq!(expand(&text, &variable, &mut unset).unwrap(), "$1 ${B} ${A} unset");
    assert_eq!(Vec::from_iter(unset.clone()), ["C"]);
    assert!(expand("${A", &variable, &mut unset).is_err());
}
