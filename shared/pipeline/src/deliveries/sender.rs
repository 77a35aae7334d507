//! Signing a request for an endpoint, and sending it by the way that its kind takes.

use std::collections::BTreeMap;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, Utc};
use derive_more::Constructor;
use futures::TryFutureExt;
use futures::future::{Either, select};
use threadpost_formats::{Keys, Rendering, Secret, WebhookRequest, WireError, WireFormat};
use url::Url;

use super::archive_request::ArchiveRequest;
use super::forwarding::ForwardRequest;
use super::outcome::AttemptOutcome;
use super::queue_request::{QueueContext, QueueRequest};
use crate::configuration::{Credentials, Endpoint, EndpointKind, UrlPolicy};
use crate::events::Document;
use crate::ports::{
    Clock, EndpointBuckets, EndpointQueues, Http, KeySource, Mailer, NoReply, Post, Reply,
    ReplyHeaders,
};
use crate::support::{Error, Result};

pub(crate) const POST_TIMEOUT: Duration = Duration::from_secs(30);
const USER_AGENT: &str = concat!("Threadpost/", env!("CARGO_PKG_VERSION"));

type Exchange = Result<(Reply, ReplyHeaders), NoReply>;

pub(crate) struct PreparedRequest {
    url: Url,
    format: WireFormat,
    content: RequestContent,
    secrets: Vec<Secret>,
    pub timeout: Duration,
}

impl PreparedRequest {
    /// `secrets` are those that an endpoint's reply must not be stored with.
    pub(super) fn new(endpoint: &Endpoint, content: RequestContent, secrets: Vec<Secret>) -> Self {
        let (url, format) = (endpoint.url.clone(), endpoint.format);
        Self { url, format, content, secrets, timeout: POST_TIMEOUT }
    }

    /// The headers and the body, if the request is for a web server.
    pub fn into_http(self) -> Option<(BTreeMap<String, String>, Vec<u8>)> {
        match self.content {
            RequestContent::Http { headers, body } => Some((headers.into_iter().collect(), body)),
            _ => None,
        }
    }
}

pub(super) enum RequestContent {
    Http { headers: Vec<(String, String)>, body: Vec<u8> },
    Queue(QueueRequest),
    Forward(ForwardRequest),
    Archive(ArchiveRequest),
}

impl RequestContent {
    fn http(request: Result<WebhookRequest, WireError>, credentials: &Credentials) -> Result<Self> {
        let WebhookRequest { content_type, headers, body, .. } = request.map_err(Error::invalid)?;
        let ours = [("Content-Type", content_type), ("User-Agent", USER_AGENT.into())];
        let ours = ours.into_iter().chain(headers).map(|(name, value)| (name.to_owned(), value));
        Ok(Self::Http { headers: ours.chain(credentials.extra_headers()).collect(), body })
    }
}

#[derive(Constructor)]
pub(crate) struct WebhookSender {
    url_policy: Arc<UrlPolicy>,
    http: Arc<dyn Http>,
    queues: Option<Arc<dyn EndpointQueues>>,
    buckets: Option<Arc<dyn EndpointBuckets>>,
    mailer: Arc<dyn Mailer>,
    key_source: Arc<dyn KeySource>,
    clock: Arc<dyn Clock>,
}

impl WebhookSender {
    /// Renders and signs in one step, since some formats sign inside the body.
    pub async fn sign_event(
        &self,
        endpoint: &Endpoint,
        Document { event, sent, .. }: &Document,
        rendering: &Rendering<'_>,
        context: QueueContext,
    ) -> Result<PreparedRequest> {
        self.sign(endpoint, rendering.now, |keys, credentials| match endpoint.kind() {
            EndpointKind::Queue => {
                QueueRequest::new(&endpoint.url, event, rendering, keys, context)
                    .map(RequestContent::Queue)
            }
            _ => {
                let details = endpoint.details(sent.as_ref());
                let request = endpoint.format.request_with(event, rendering, keys, &details);
                RequestContent::http(request, credentials)
            }
        })
        .await
    }

    pub async fn sign_challenge(
        &self,
        endpoint: &Endpoint,
        body: Vec<u8>,
        now: DateTime<Utc>,
    ) -> Result<PreparedRequest> {
        self.sign(endpoint, now, |keys, credentials| {
            RequestContent::http(
                endpoint.format.challenge(body, endpoint.id, now, keys),
                credentials,
            )
        })
        .await
    }

    async fn sign(
        &self,
        endpoint: &Endpoint,
        now: DateTime<Utc>,
        content: impl FnOnce(&Keys, &Credentials) -> Result<RequestContent>,
    ) -> Result<PreparedRequest> {
        let keyring = self.key_source.keyring_with(&endpoint.credentials.key_version).await?;
        let credentials = Credentials::open(endpoint, &keyring, now)?;
        let keys = Keys {
            secret: &credentials.key.secret,
            key_id: &credentials.key.id,
            next_secret: credentials.next.as_ref().map(|(key, _)| &key.secret),
            stack_key: &keyring.signing_key(),
        };
        Ok(PreparedRequest::new(endpoint, content(&keys, &credentials)?, credentials.secrets()))
    }

    /// Gives the outcome, and the reply's body.
    pub async fn post(&self, request: PreparedRequest) -> (AttemptOutcome, Vec<u8>) {
        let PreparedRequest { url, format, content, secrets, timeout } = request;
        let started = self.clock.now();
        let answer = match self.url_policy.check_allowed(&url) {
            Ok(()) => self.send(url, content, timeout).await,
            Err(error) => Err(NoReply(error.to_string())),
        };
        let now = self.clock.now();
        let is_refusal = answer.as_ref().is_ok_and(|(reply, headers)| {
            format.is_refusal(reply.status, |name| headers.get(name).map(String::as_str))
        });
        let answer = answer.map(|(reply, _)| reply);
        let mut outcome = AttemptOutcome::of(&answer, &secrets, now);
        outcome.latency_ms = (now - started).num_milliseconds().unsigned_abs();
        if is_refusal {
            outcome.refuse();
        }
        (outcome, answer.map(|reply| reply.body).unwrap_or_default())
    }

    async fn send(&self, url: Url, content: RequestContent, timeout: Duration) -> Exchange {
        let lacking = |what| NoReply(format!("this stack reaches no {what}"));
        match content {
            RequestContent::Http { headers, body } => {
                self.http.post_with_headers(Post { url, headers, body, timeout }).await
            }
            RequestContent::Queue(request) => {
                let queues = self.queues.as_deref().ok_or_else(|| lacking("queues"))?;
                self.call_aws(request.send(queues).map_ok(|()| String::new()), timeout).await
            }
            RequestContent::Forward(request) => {
                self.call_aws(request.send(&*self.mailer, &*self.clock), timeout).await
            }
            RequestContent::Archive(request) => {
                let buckets = self.buckets.as_deref().ok_or_else(|| lacking("buckets"))?;
                self.call_aws(request.send(buckets), timeout).await
            }
        }
    }

    /// AWS answers 200 to what it takes. The text that `call` gives stands as the reply.
    async fn call_aws(
        &self,
        call: impl Future<Output = Result<String, impl ToString>>,
        timeout: Duration,
    ) -> Exchange {
        match select(pin!(call), self.clock.sleep(timeout)).await {
            Either::Left((Ok(text), _)) => Ok((
                Reply { status: 200, retry_after: None, body: text.into() },
                ReplyHeaders::new(),
            )),
            Either::Left((Err(error), _)) => Err(NoReply(error.to_string())),
            Either::Right(_) => Err(NoReply(format!("no answer within {} s", timeout.as_secs()))),
        }
    }
}
