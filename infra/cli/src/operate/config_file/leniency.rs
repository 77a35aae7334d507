//! Reading a file as its writer meant it, and naming the usual mistakes in YAML.

use std::collections::BTreeSet;

use anyhow::{Result, bail};
use serde_json::Value;

use super::environment::expand;

/// The fields that hold addresses or domains: of an inbox, of a policy's senders and of a rule.
const ADDRESS_FIELDS: [&str; 10] = [
    "addresses",
    "address",
    "domain",
    "blockedSenders",
    "to_contains",
    "to_emails",
    "from_contains",
    "from_emails",
    "from_domains",
    "rcpt_to",
];
/// Their keys are the names of headers, which may be any of the above.
const HEADER_FIELDS: [&str; 3] = ["headers", "headers_equals", "headers_contains"];

/// For a text that is not YAML.
pub fn likely_mistake(text: &str) -> Option<String> {
    text.lines().zip(1..).find_map(|(line, number)| {
        let content = line.trim_start();
        if line[..line.len() - content.len()].contains('\t') && !content.is_empty() {
            return Some(format!("line {number} is indented with a tab; YAML takes only spaces"));
        }
        let words = content.split([' ', ',', '[', ']', '}']).take_while(|it| !it.starts_with('#'));
        let bare = { words }.find(|word| word.starts_with(['*', '@']) && word.contains('@'))?;
        let why = "YAML gives a `*` or `@` at the start of a value another meaning";
        Some(format!("line {number} needs quotes, as in \"{bare}\": {why}"))
    })
}

/// `format: Mailgun` is `mailgun`, and a schedule may be a list of its waits.
pub fn normalize_webhook(webhook: &mut Value) {
    if let Some(Value::String(format)) = webhook.get_mut("format") {
        format.make_ascii_lowercase();
    }
    if let Some(Value::Array(waits)) = webhook.get("retry_schedule") {
        let wait = |wait: &Value| match wait {
            Value::String(text) => text.clone(),
            zero if *zero == 0 => "0s".into(),
            other => other.to_string(),
        };
        webhook["retry_schedule"] = Vec::from_iter(waits.iter().map(wait)).join(",").into();
    }
}

/// Puts the environment's variables into every address in the file.
pub fn expand_addresses(
    value: &mut Value,
    variable: &impl Fn(&str) -> Option<String>,
) -> Result<()> {
    expand_under("", value, variable)
}

fn expand_under(
    field: &str,
    value: &mut Value,
    variable: &impl Fn(&str) -> Option<String>,
) -> Result<()> {
    match value {
        Value::Object(fields) if !HEADER_FIELDS.contains(&field) => {
            fields.iter_mut().try_for_each(|(field, value)| expand_under(field, value, variable))
        }
        Value::Array(all) => all.iter_mut().try_for_each(|one| expand_under(field, one, variable)),
        Value::String(text) if ADDRESS_FIELDS.contains(&field) => {
            let mut unset = BTreeSet::new();
            let expanded = expand(text, variable, &mut unset)?;
            if let Some(name) = unset.first() {
                bail!("`{field}` has {text}, which needs the environment variable {name}");
            }
            *text = expanded;
            Ok(())
        }
        _ => Ok(()),
    }
}
