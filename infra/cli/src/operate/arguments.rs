//! From the text of flags to the fields of a request.

use anyhow::{Result, anyhow};
use serde::de::DeserializeOwned;
use serde_json::Value;

/// JSON as it stands, or the name of a file that holds it.
pub fn json_argument(text: &str) -> Result<Value> {
    let json = match text.trim_start().starts_with('{') || text == "null" {
        true => text.into(),
        false => crate::io::read_text(text.as_ref())?,
    };
    serde_json::from_str(&json).map_err(|error| anyhow!("this is not JSON: {error}"))
}

/// Reads a flag's value as the request's field `name`. An error names the part at fault as the API
/// would, such as `match.any[0].spam`.
pub fn parse_field<T: DeserializeOwned>(name: &str, value: impl Into<Value>) -> Result<T> {
    serde_path_to_error::deserialize(value.into()).map_err(|error| {
        let path = match error.path().to_string() {
            whole if whole == "." => name.to_owned(),
            index if index.starts_with('[') => format!("{name}{index}"),
            field => format!("{name}.{field}"),
        };
        anyhow!("`{path}`: {}", error.inner())
    })
}

pub fn unless_empty<T>(all: Vec<T>) -> Option<Vec<T>> {
    (!all.is_empty()).then_some(all)
}

#[cfg(test)]
mod tests {
    use threadpost_formats::event::EventType;
    use threadpost_pipeline::api::types::{AuditOutcome, Policy, Rule};

    use super::*;

    fn at_fault<T: DeserializeOwned>(name: &str, value: impl Into<Value>) -> String {
        let error = parse_field::<T>(name, value).err().unwrap().to_string();
        error.split('`').nth(1).unwrap().to_owned()
    }

    #[test]
    fn an_error_names_the_field_at_fault() {
        let rule = json_argument(r#"{"any": [{"spam": 1}]}"#).unwrap();
        assert_eq!(at_fault::<Option<Rule>>("match", rule), "match.any[0].spam");
        assert_eq!(at_fault::<Option<Policy>>("policy", 7), "policy");
        assert_eq!(at_fault::<Vec<EventType>>("events", ["message.sent", "x"]), "events[1]");
        assert_eq!(at_fault::<AuditOutcome>("outcome", "lost"), "outcome");
    }
}
