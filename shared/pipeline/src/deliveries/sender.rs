//! Signing a body for an endpoint, and posting it.

use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, Utc};
use derive_more::Constructor;
use threadpost_formats::event::Event;
use threadpost_formats::{Keys, Secret};

use super::outcome::AttemptOutcome;
use crate::configuration::{Credentials, Endpoint, UrlPolicy};
use crate::ports::{Clock, Http, KeySource, NoReply, Post};
use crate::{Error, Result};

pub(crate) const POST_TIMEOUT: Duration = Duration::from_secs(30);
const USER_AGENT: &str = concat!("Threadpost/", env!("CARGO_PKG_VERSION"));

pub(crate) struct SignedRequest {
    pub post: Post,
    secrets: Vec<Secret>,
}

#[derive(Constructor)]
pub(crate) struct WebhookSender {
    url_policy: Arc<UrlPolicy>,
    http: Arc<dyn Http>,
    key_source: Arc<dyn KeySource>,
    clock: Arc<dyn Clock>,
}

impl WebhookSender {
    /// Signs `body`, which is the rendered `event` or a challenge.
    pub async fn sign(
        &self,
        endpoint: &Endpoint,
        body: Vec<u8>,
        event: Option<&Event>,
        now: DateTime<Utc>,
    ) -> Result<SignedRequest> {
        let keyring = self.key_source.keyring().await?;
        let credentials = Credentials::open(endpoint, &keyring, now)?;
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
    pub async fn post(
        &self,
        SignedRequest { post, secrets }: SignedRequest,
    ) -> (AttemptOutcome, Vec<u8>) {
        let started = self.clock.now();
        // AllowHttpEndpoints may have been turned off since the endpoint was registered.
        let answer = match self.url_policy.check_scheme(&post.url) {
            Ok(()) => self.http.post(post).await,
            Err(error) => Err(NoReply(error.to_string())),
        };
        let now = self.clock.now();
        let latency_ms = (now - started).num_milliseconds().unsigned_abs();
        let outcome = AttemptOutcome { latency_ms, ..AttemptOutcome::of(&answer, &secrets, now) };
        (outcome, answer.map(|reply| reply.body).unwrap_or_default())
    }
}
