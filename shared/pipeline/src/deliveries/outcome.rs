//! What came of one POST, including the time that its `Retry-After` asks for.

use chrono::{DateTime, TimeDelta, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::Secret;

use crate::configuration::HealthSignal;
use crate::ports::{NoReply, Reply};
use crate::support::{Result, clipped};

const KEPT_REPLY_CHARS: usize = 500;

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Outcome")]
#[non_exhaustive]
pub struct AttemptOutcome {
    pub status: Option<u16>,
    pub latency_ms: u64,
    /// The start of the endpoint's reply.
    pub reply: Option<String>,
    pub error: Option<String>,
    /// The time that `Retry-After` asked for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub retry_at: Option<DateTime<Utc>>,
    /// The endpoint refused this event for good, in the way of its format's vendor.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub refused: bool,
}

impl AttemptOutcome {
    pub fn succeeded(&self) -> bool {
        self.error.is_none() && self.status.is_some_and(|status| (200..300).contains(&status))
    }

    pub(crate) fn health_signal(&self) -> HealthSignal {
        match self.status {
            // An endpoint that refuses one mail on purpose is working.
            _ if self.succeeded() || self.refused => HealthSignal::Success,
            Some(410) => HealthSignal::Gone,
            _ => HealthSignal::Failure,
        }
    }

    pub(super) fn refuse(&mut self) {
        self.refused = true;
        self.error.iter_mut().for_each(|error| {
            error.push_str(", which is this format's way to refuse a mail permanently")
        });
    }

    pub(crate) fn of(
        answer: &Result<Reply, NoReply>,
        secrets: &[Secret],
        now: DateTime<Utc>,
    ) -> Self {
        let reply = match answer {
            Ok(reply) => reply,
            Err(error) => {
                return Self {
                    error: Some(clipped(&error.0, KEPT_REPLY_CHARS)),
                    ..Self::default()
                };
            }
        };
        let status = reply.status;
        Self {
            status: Some(status),
            latency_ms: 0,
            reply: (!reply.body.is_empty()).then(|| without_secrets(&reply.body, secrets)),
            error: match status {
                200..300 => None,
                300..400 => {
                    Some(format!("the endpoint answered {status}; redirects are not followed"))
                }
                _ => Some(format!("the endpoint answered {status}")),
            },
            refused: false,
            retry_at: reply.retry_after.as_deref().and_then(|value| retry_at(value, now)),
        }
    }
}

/// An error page may echo the request's headers.
fn without_secrets(body: &[u8], secrets: &[Secret]) -> String {
    // A shorter word of a header's value is its scheme, such as `Bearer`.
    const SHORTEST_WORD: usize = 8;
    const SHORTEST_SECRET: usize = 4;
    let words = secrets.iter().flat_map(|secret| secret.expose().split_whitespace());
    let whole = secrets.iter().map(Secret::expose).filter(|text| text.len() >= SHORTEST_SECRET);
    let text = words
        .filter(|word| word.len() >= SHORTEST_WORD)
        .chain(whole)
        .fold(String::from_utf8_lossy(body).into_owned(), |text, word| {
            text.replace(word, "[secret]")
        });
    clipped(&text, KEPT_REPLY_CHARS)
}

fn retry_at(header: &str, now: DateTime<Utc>) -> Option<DateTime<Utc>> {
    let (header, latest) = (header.trim(), now + TimeDelta::hours(24));
    let asked = if !header.is_empty() && header.bytes().all(|byte| byte.is_ascii_digit()) {
        header.parse::<u32>().map_or(latest, |seconds| now + TimeDelta::seconds(seconds.into()))
    } else {
        DateTime::parse_from_rfc2822(header).ok()?.to_utc()
    };
    Some(asked.min(latest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retry_after_is_seconds_or_a_date_and_at_most_a_day() {
        let seconds = |header| retry_at(header, DateTime::UNIX_EPOCH).map(|at| at.timestamp());
        assert_eq!(seconds(" 120 "), Some(120));
        assert_eq!(seconds("Thu, 01 Jan 1970 00:10:00 GMT"), Some(600));
        assert_eq!(seconds("99999999999999999999"), Some(86_400));
        assert_eq!([seconds("-5"), seconds("soon"), seconds("")], [None; 3]);
    }

    #[test]
    fn a_2xx_with_an_error_is_no_success() {
        let error = Some("it did not echo the challenge".into());
        assert!(
            !AttemptOutcome { status: Some(200), error, ..AttemptOutcome::default() }.succeeded()
        );
    }

    #[test]
    fn a_reply_that_echoes_a_secret_is_kept_without_it() {
        let kept =
            without_secrets(b"bad token s3cr3t-t0ken", &[Secret::new("Bearer s3cr3t-t0ken")]);
        assert_eq!(kept, "bad token [secret]");
    }
}
