//! Who may call a route. A handler that takes none of these extractors is open to all.

use std::sync::Arc;

use aide::OperationInput;
use aide::generate::GenContext;
use aide::openapi::Operation;
use axum::extract::FromRequestParts;
use axum::http::StatusCode;
use axum::http::request::Parts;
use futures::future::try_join;
use threadpost_formats::ids::{InboxId, MessageId, ThreadId};

use super::change_log::AdminKeyId;
use super::problem::Problem;
use super::services::Services;
use crate::configuration::{Inbox, KeyView, Role, Scope};
use crate::events::Document;
use crate::sending::ReplyRequest;
use crate::support::{Error, Result};
use crate::threads::{Entry, EntryKind, Thread};

pub(crate) const SECURITY_SCHEME: &str = "key";

/// Marks a request from within the process, whose caller already has the stack's credentials.
#[derive(Clone)]
pub(crate) struct Trusted;

/// A caller with an admin key.
pub(crate) struct Admin;

/// A caller whose key has the scope `read`. An inbox that the key may not read, and all in it, gives
/// 404. `None` is a caller who may do anything.
#[derive(Clone)]
pub(crate) struct Consumer(Option<KeyView>);

/// A caller with any key. The scopes that it needs depend on the request's body.
#[derive(Clone)]
pub(crate) struct Author(Consumer);

/// A caller who may present a download link's token instead of a key. If the request has a token
/// but no acceptable key, this holds the key's error for the handler to use or ignore.
pub(crate) struct KeyOrToken(pub Result<Consumer, Problem>);

/// A message that was accepted or sent, with its event.
pub(crate) struct ReadableMessage {
    pub entry: Entry,
    pub thread_id: ThreadId,
    pub document: Document,
}

impl Author {
    pub fn has(&self, scope: Scope) -> bool {
        self.0.require(scope, "").is_ok()
    }

    pub fn for_reading(self) -> Result<Consumer> {
        self.0.require(Scope::Read, "reading mail")?;
        Ok(self.0)
    }

    /// `cc` and `bcc` would let a key that may only reply write to anyone.
    pub fn for_reply(self, request: &ReplyRequest) -> Result<Consumer> {
        let mut added = request.cc.iter().chain(&request.bcc).flat_map(|list| &list.0);
        self.0.require(Scope::Reply, "replying")?;
        if added.next().is_some() {
            self.0.require(Scope::Send, "adding `cc` or `bcc` to a reply")?;
        }
        self.with_force(request.force)
    }

    pub fn for_new_mail(self, force: bool) -> Result<Consumer> {
        self.0.require(Scope::Send, "sending a new mail")?;
        self.with_force(force)
    }

    fn with_force(self, force: bool) -> Result<Consumer> {
        if force {
            self.0.require(Scope::Force, "`force`")?;
        }
        Ok(self.0)
    }
}

impl Consumer {
    fn require(&self, scope: Scope, what: &str) -> Result<()> {
        match self.0.as_ref().is_none_or(|key| key.scopes.contains(&scope)) {
            true => Ok(()),
            false => Err(Error::Forbidden(format!("{what} needs a key with the scope `{scope}`"))),
        }
    }

    /// `None` is every inbox.
    pub fn inbox_ids(&self) -> Option<&[InboxId]> {
        self.0.as_ref()?.record.inbox_ids.as_deref()
    }

    /// The CLI and the console, whose answers pass through no function URL.
    pub fn is_within_process(&self) -> bool {
        self.0.is_none()
    }

    fn may_read(&self, inbox_id: InboxId) -> bool {
        self.0.as_ref().is_none_or(|key| key.record.may_read(inbox_id))
    }

    pub async fn inbox(&self, api: &Services, name: &str) -> Result<Inbox> {
        let inbox = Some(api.directory.find(name).await?).filter(|inbox| self.may_read(inbox.id));
        inbox.ok_or_else(|| Error::NotFound(format!("inbox {name}")))
    }

    pub async fn thread(&self, api: &Services, id: ThreadId) -> Result<Thread> {
        let thread = Some(api.threads.get(id).await?.record);
        let thread = thread.filter(|thread| self.may_read(thread.inbox_id));
        thread.ok_or_else(|| Error::NotFound(format!("thread {id}")))
    }

    /// Finds a received mail that the gate accepted. Rejected mail is hidden from consumers, just
    /// as it is never delivered to their endpoints.
    pub async fn accepted(&self, api: &Services, id: MessageId) -> Result<(Entry, ThreadId)> {
        match self.accepted_or_sent(api, id).await? {
            (entry, _) if entry.kind == EntryKind::Sent => {
                Err(Error::NotFound(format!("received message {id}; that is a mail that we sent")))
            }
            accepted => Ok(accepted),
        }
    }

    pub async fn accepted_or_sent(
        &self,
        api: &Services,
        id: MessageId,
    ) -> Result<(Entry, ThreadId)> {
        let entry = api.entries.find(id.event()).await?;
        let entry = entry.filter(|entry| entry.is_mail() && self.may_read(entry.inbox_id));
        let placed = entry.and_then(|entry| entry.place.map(|place| (entry, place.thread_id)));
        placed.ok_or_else(|| Error::NotFound(format!("accepted message {id}")))
    }

    pub async fn message(&self, api: &Services, id: MessageId) -> Result<ReadableMessage> {
        ReadableMessage::load(api, self.accepted(api, id).await?).await
    }
}

impl ReadableMessage {
    pub async fn load(api: &Services, (entry, thread_id): (Entry, ThreadId)) -> Result<Self> {
        let (thread, document) =
            try_join(api.threads.get(thread_id), api.events.document(entry.id)).await?;
        Ok(Self { entry, thread_id: thread.id, document })
    }
}

impl From<Admin> for Consumer {
    fn from(_: Admin) -> Self {
        Self(None)
    }
}

impl FromRequestParts<Arc<Services>> for Author {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, api: &Arc<Services>) -> Result<Self, Problem> {
        if parts.extensions.get::<Trusted>().is_some() {
            return Ok(Self(Consumer(None)));
        }
        let unauthorized = |why| Problem::new(StatusCode::UNAUTHORIZED, why);
        let secret = presented_key(parts).ok_or_else(|| {
            unauthorized(
                "send `Authorization: Bearer KEY` or `X-API-Key: KEY`; `threadpost keys create` \
                 makes a key",
            )
            .named("missing_api_key")
        })?;
        let key = api.api_keys.find(secret.trim()).await?;
        let key = key.ok_or_else(|| unauthorized("the API key is unknown, or was revoked"))?;
        Ok(Self(Consumer(Some(key))))
    }
}

impl FromRequestParts<Arc<Services>> for Consumer {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, api: &Arc<Services>) -> Result<Self, Problem> {
        Ok(Author::from_request_parts(parts, api).await?.for_reading()?)
    }
}

impl FromRequestParts<Arc<Services>> for KeyOrToken {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, api: &Arc<Services>) -> Result<Self, Problem> {
        let has_token = parts.uri.query().is_some_and(|query| query.contains("token="));
        match Consumer::from_request_parts(parts, api).await {
            Err(refusal) if !has_token => Err(refusal),
            caller => Ok(Self(caller)),
        }
    }
}

impl FromRequestParts<Arc<Services>> for Admin {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, api: &Arc<Services>) -> Result<Self, Problem> {
        let Author(Consumer(key)) = Author::from_request_parts(parts, api).await?;
        if let Some((key, AdminKeyId(caller))) = key.as_ref().zip(parts.extensions.get()) {
            caller.get_or_init(|| key.record.id.clone());
        }
        match key {
            Some(key) if key.record.role != Role::Admin => {
                Err(Error::Forbidden("this route needs an admin key".into()).into())
            }
            _ => Ok(Self),
        }
    }
}

/// MailWebhook's clients send the key as `X-API-Key`. So must a caller who signs for `AWS_IAM`,
/// since that signature takes `Authorization`.
fn presented_key(parts: &Parts) -> Option<&str> {
    let header = |name| parts.headers.get(name)?.to_str().ok();
    let bearer = header("authorization").and_then(|value| value.split_once(' '));
    let bearer = bearer.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
    bearer.map(|(_, secret)| secret).or(header("x-api-key"))
}

impl OperationInput for Admin {
    fn operation_input(_: &mut GenContext, operation: &mut Operation) {
        allow(operation, "admin");
    }
}

impl OperationInput for Consumer {
    fn operation_input(_: &mut GenContext, operation: &mut Operation) {
        allow(operation, "admin");
        allow(operation, "consumer");
    }
}

impl OperationInput for Author {
    fn operation_input(context: &mut GenContext, operation: &mut Operation) {
        Consumer::operation_input(context, operation);
    }
}

impl OperationInput for KeyOrToken {
    fn operation_input(context: &mut GenContext, operation: &mut Operation) {
        Consumer::operation_input(context, operation);
        // An empty requirement says that the key may be left out.
        operation.security.push(Default::default());
    }
}

fn allow(operation: &mut Operation, role: &str) {
    operation.security.push([(SECURITY_SCHEME.into(), vec![role.into()])].into());
}
