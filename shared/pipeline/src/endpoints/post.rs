//! One signed POST to an endpoint, and what came of it.

use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::event::Event;
use threadpost_formats::{Keys, Secret};

use super::Endpoint;
use super::credentials::Credentials;
use crate::ports::{NoReply, Post, Reply};
use crate::{Error, Pipeline, Result, clipped};

pub(crate) const POST_TIMEOUT: Duration = Duration::from_secs(30);
const KEPT_REPLY_CHARS: usize = 500;
const USER_AGENT: &str = concat!("Threadpost/", env!("CARGO_PKG_VERSION"));

pub(crate) struct SignedRequest {
    pub post: Post,
    secrets: Vec<Secret>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Outcome")]
pub(crate) struct AttemptOutcome {
    pub status: Option<u16>,
    pub latency_ms: u64,
    /// The start of the endpoint's reply.
    pub reply: Option<String>,
    pub error: Option<String>,
    /// The time that `Retry-After` asked for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub retry_at: Option<DateTime<Utc>>,
}

impl AttemptOutcome {
    pub fn succeeded(&self) -> bool {
        self.error.is_none() && self.status.is_some_and(|status| (200..300).contains(&status))
    }

    pub fn is_gone(&self) -> bool {
        self.status == Some(410)
    }

    fn of(answer: &Result<Reply, NoReply>, secrets: &[Secret], now: DateTime<Utc>) -> Self {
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
            retry_at: reply.retry_after.as_deref().and_then(|value| retry_at(value, now)),
        }
    }
}

/// An error page may echo the request's headers.
fn without_secrets(body: &[u8], secrets: &[Secret]) -> String {
    const SHORTEST_SECRET: usize = 8;
    let words = secrets.iter().flat_map(|secret| secret.expose().split_whitespace());
    let text = words
        .filter(|word| word.len() >= SHORTEST_SECRET)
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

impl Pipeline {
    /// Signs `body`, which is the rendered `event` or a challenge.
    pub(crate) async fn prepare(
        &self,
        endpoint: &Endpoint,
        body: Vec<u8>,
        event: Option<&Event>,
        now: DateTime<Utc>,
    ) -> Result<SignedRequest> {
        let keyring = self.ports.keys.keyring().await?;
        let credentials = Credentials::of(endpoint, &keyring, now)?;
        let keys = Keys {
            secret: &credentials.key.secret,
            key_id: &credentials.key.id,
            next_secret: credentials.next.as_ref().map(|(key, _)| &key.secret),
            stack_key: &keyring.signing_key(),
        };
        let signed = endpoint.format.sign(&body, event, endpoint.id, now, &keys);
        let ours = [("Content-Type", "application/json".into()), ("User-Agent", USER_AGENT.into())]
            .into_iter()
            .chain(signed.map_err(Error::invalid)?)
            .map(|(name, value)| (name.to_owned(), value));
        let extra = credentials.headers.iter();
        let headers = ours.chain(extra.map(|(name, value)| (name.clone(), value.expose().into())));
        let post = Post {
            url: endpoint.url.clone(),
            headers: headers.collect(),
            body,
            timeout: POST_TIMEOUT,
        };
        Ok(SignedRequest { post, secrets: credentials.secrets().cloned().collect() })
    }

    /// Gives the outcome, and the reply's body.
    pub(crate) async fn post(
        &self,
        SignedRequest { post, secrets }: SignedRequest,
    ) -> (AttemptOutcome, Vec<u8>) {
        let started = self.now();
        // The parameter may have been turned off since the endpoint was registered.
        let answer = match self.check_scheme(&post.url) {
            Ok(()) => self.ports.http.post(post).await,
            Err(error) => Err(NoReply(error.to_string())),
        };
        let now = self.now();
        let latency_ms = (now - started).num_milliseconds().unsigned_abs();
        let outcome = AttemptOutcome { latency_ms, ..AttemptOutcome::of(&answer, &secrets, now) };
        (outcome, answer.map(|reply| reply.body).unwrap_or_default())
    }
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
    fn a_reply_that_echoes_a_secret_is_kept_without_it() {
        let kept =
            without_secrets(b"bad token s3cr3t-t0ken", &[Secret::new("Bearer s3cr3t-t0ken")]);
        assert_eq!(kept, "bad token [secret]");
    }
}
