//! DNS answers given in advance, for the command line and for tests.

use std::collections::HashMap;
use std::str::FromStr;

use async_trait::async_trait;

use crate::domain::ascii_name;
use crate::{Dns, DnsError};

/// Fixed TXT records, parsed from lines of `name value`. Any other name does not exist.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct StaticDns {
    records: Option<HashMap<String, Vec<String>>>,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("line {number} {problem}; write `name value`, such as `{EXAMPLE}`, not `{text}`")]
pub struct BadRecord {
    number: usize,
    problem: &'static str,
    text: String,
}

const EXAMPLE: &str = "_dmarc.example.com v=DMARC1; p=reject";

impl StaticDns {
    /// Answers every lookup with [`DnsError::Off`].
    pub fn off() -> Self {
        Self { records: None }
    }
}

#[async_trait]
impl Dns for StaticDns {
    async fn txt(&self, name: &str) -> Result<Vec<String>, DnsError> {
        let records = self.records.as_ref().ok_or(DnsError::Off)?;
        Ok(records.get(&normal_name(name)).cloned().unwrap_or_default())
    }
}

impl FromStr for StaticDns {
    type Err = BadRecord;

    fn from_str(file: &str) -> Result<Self, BadRecord> {
        let mut records = HashMap::<_, Vec<_>>::new();
        for (index, line) in file.lines().enumerate() {
            let line = line.trim_start_matches('\u{FEFF}').trim();
            if line.is_empty() || is_comment(line) {
                continue;
            }
            let (name, value) = record(line).map_err(|problem| BadRecord {
                number: index + 1,
                problem,
                text: line.chars().take(60).collect(),
            })?;
            // DNS holds a set, and a DMARC record given twice would cancel itself.
            let values = records.entry(name).or_default();
            if !values.contains(&value) {
                values.push(value);
            }
        }
        Ok(Self { records: Some(records) })
    }
}

fn is_comment(text: &str) -> bool {
    text.starts_with(['#', ';']) || text.starts_with("//")
}

fn normal_name(name: &str) -> String {
    ascii_name(name.trim_end_matches('.'))
}

fn record(line: &str) -> Result<(String, String), &'static str> {
    let (name, value) = line.split_once(char::is_whitespace).ok_or("has no value")?;
    let name = normal_name(name.trim_matches(['"', '\'']));
    if !crate::domain::is_dns_name(&name) {
        return Err("does not start with a DNS name");
    }
    let value = without_zone_columns(value.trim_start());
    if value.starts_with(['"', '\'']) {
        return Ok((name, join_strings(value)?));
    }
    let comment = value.find(" #").or_else(|| value.find("\t#"));
    match value[..comment.unwrap_or(value.len())].trim_end() {
        value if value.starts_with('#') => Err("has no value"),
        value => Ok((name, value.to_owned())),
    }
}

/// Drops the `300 IN TXT` of a line pasted from a zone file or from `dig`.
fn without_zone_columns(value: &str) -> &str {
    let mut rest = value;
    while let Some((column, tail)) = rest.split_once(char::is_whitespace) {
        rest = tail.trim_start();
        if column.eq_ignore_ascii_case("txt") {
            return rest;
        }
        if !column.eq_ignore_ascii_case("in") && column.parse::<u32>().is_err() {
            break;
        }
    }
    value
}

/// A long record is written as several quoted strings.
fn join_strings(mut rest: &str) -> Result<String, &'static str> {
    let mut joined = String::new();
    while !rest.is_empty() && !is_comment(rest) {
        let mut chars = rest.chars();
        let quote = chars.next().filter(|it| "\"'".contains(*it));
        let quote = quote.ok_or("has text after its closing quote")?;
        loop {
            match chars.next().ok_or("has no closing quote")? {
                '\\' => joined.extend(chars.next()),
                char if char == quote => break,
                char => joined.push(char),
            }
        }
        rest = chars.as_str().trim_start();
    }
    Ok(joined)
}
