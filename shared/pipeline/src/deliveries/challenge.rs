//! The verification challenge, which an endpoint must echo.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use derive_more::Constructor;
use serde::{Deserialize, Serialize};
use threadpost_formats::wire::whole_seconds;

use super::outcome::AttemptOutcome;
use super::sender::WebhookSender;
use crate::configuration::{Endpoint, Verifier};
use crate::ports::{Clock, Entropy};
use crate::support::{Error, Result};

const TIMEOUT: Duration = Duration::from_secs(5);

#[derive(Serialize)]
struct Challenge<'a> {
    r#type: &'static str,
    challenge: &'a str,
    timestamp: String,
}

#[derive(Deserialize)]
struct Echo {
    challenge: String,
}

#[derive(Constructor)]
pub(crate) struct Challenger {
    sender: Arc<WebhookSender>,
    entropy: Arc<dyn Entropy>,
    clock: Arc<dyn Clock>,
}

impl Challenger {
    pub async fn challenge(&self, endpoint: &Endpoint) -> Result<AttemptOutcome> {
        let (challenge, now) = (&hex::encode(self.entropy.bytes::<16>()), self.clock.now());
        let body =
            Challenge { r#type: "webhook.verification", challenge, timestamp: whole_seconds(now) };
        let body = serde_json::to_vec(&body).expect("a challenge has only text keys");
        let mut prepared = self.sender.sign_challenge(endpoint, body, now).await?;
        prepared.timeout = TIMEOUT;

        let (mut outcome, reply) = self.sender.post(prepared).await;
        let echoed =
            serde_json::from_slice(&reply).is_ok_and(|echo: Echo| echo.challenge == *challenge);
        if outcome.succeeded() && !echoed {
            outcome.error =
                Some(r#"the reply is not {"challenge": ...} with the value sent"#.into());
        }
        Ok(outcome)
    }
}

#[async_trait]
impl Verifier for Challenger {
    async fn verify(&self, endpoint: &Endpoint) -> Result<()> {
        if endpoint.answers_challenge
            && let Some(error) = self.challenge(endpoint).await?.error
        {
            return Err(Error::invalid(format!(
                "the endpoint did not echo the verification challenge within 5 s: {error}; \
                 set `verify` to false to skip it"
            )));
        }
        Ok(())
    }
}
