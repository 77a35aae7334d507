//! The facade, which hands each public entry point to one of the components.

mod wiring;

use std::sync::Arc;

use axum::Router;
use bytes::Bytes;
use chrono::{DateTime, Utc};
use serde_json::Value;
use threadpost_formats::Secret;
use threadpost_formats::ids::{EndpointId, InboxId, MessageId};

use crate::configuration::{ApiKey, ApiKeys, KeyView, Role, Stamps, TableFormat, WebhookSecrets};
use crate::deliveries::{DeadLetter, DeadLetters, Worker};
use crate::http_api::{Client, Services, limit_for_function_url, public_router, trusted_router};
use crate::intake::{
    Dispatcher, KnownEnvelope, Parsing, Submission, Submitted, Submitter, Trigger,
};
use crate::maintenance::{
    ErasePlan, Eraser, InboxSearch, KeptMail, MessageSearch, PersonSearch, ReconcileReport,
    Reconciled, Reconciler, SelfTestRunner, Sweeper,
};
use crate::ports::keyring::Keyring;
use crate::ports::{BlobRef, Clock, Incoming, Ports};
use crate::self_test::{SelfTestId, SelfTestReport};
use crate::settings::{Options, Settings};
use crate::store::{Page, Paging};
use crate::support::{Error, Result};

/// Threadpost on one set of ports.
pub struct Pipeline {
    clock: Arc<dyn Clock>,
    stamps: Arc<Stamps>,
    api_keys: Arc<ApiKeys>,
    webhook_secrets: Arc<WebhookSecrets>,
    dead_letters: Arc<DeadLetters>,
    submitter: Arc<Submitter>,
    dispatcher: Arc<Dispatcher>,
    worker: Arc<Worker>,
    message_search: Arc<MessageSearch>,
    person_search: Arc<PersonSearch>,
    inbox_search: Arc<InboxSearch>,
    eraser: Arc<Eraser>,
    reconciler: Arc<Reconciler>,
    kept_mail: Arc<KeptMail>,
    self_test_runner: Arc<SelfTestRunner>,
    sweeper: Arc<Sweeper>,
    services: Arc<Services>,
}

impl Pipeline {
    pub fn new(ports: Ports, settings: Settings) -> Self {
        Self::with_options(ports, settings, Options::default())
    }

    pub fn now(&self) -> DateTime<Utc> {
        self.clock.now()
    }

    pub fn generate_api_key(&self) -> Secret {
        self.api_keys.generate()
    }

    pub async fn add_api_key(
        &self,
        secret: &Secret,
        name: &str,
        role: Role,
        inbox_ids: Option<Vec<InboxId>>,
    ) -> Result<ApiKey> {
        self.api_keys.add(secret, name, role, inbox_ids).await
    }

    /// Reads every key.
    pub async fn api_keys(&self) -> Result<Vec<ApiKey>> {
        self.api_keys.all().await
    }

    /// Admin and consumer keys, the oldest first.
    pub async fn api_key_page(&self, paging: &Paging) -> Result<Page<KeyView>> {
        self.api_keys.list(&[Role::Admin, Role::Consumer], paging).await
    }

    pub async fn revoke_api_key(&self, id: &str) -> Result<()> {
        self.api_keys.revoke(id, &[Role::Admin, Role::Consumer]).await
    }

    /// A FIFO queue shows at most ten messages of a lane until some are deleted.
    pub async fn dead_letters(&self) -> Result<Vec<DeadLetter>> {
        self.dead_letters.list().await
    }

    /// Moves the dead letters back to the queue, and gives those that were moved.
    pub async fn redrive_dead_letters(&self) -> Result<Vec<DeadLetter>> {
        self.dead_letters.redrive().await
    }

    /// Fails with [`crate::Error::Invalid`] if the endpoint's URL could not be registered today.
    pub async fn check_endpoint_allowed(&self, id: EndpointId) -> Result<()> {
        self.services.webhooks.check_still_allowed(id).await
    }

    /// Puts a mail in the bucket, whose notification then has it taken in.
    pub async fn submit(&self, bytes: Bytes, envelope: &KnownEnvelope) -> Result<Submitted> {
        self.submitter.submit(bytes, envelope, Submission::New).await
    }

    /// The same for a mail that the stack's own SMTP server received. See
    /// [`Options::has_smtp_server`].
    pub async fn submit_from_smtp(
        &self,
        bytes: Bytes,
        envelope: &KnownEnvelope,
    ) -> Result<Submitted> {
        self.submitter.submit(bytes, envelope, Submission::FromSmtp).await
    }

    /// Like [`Self::submit`], but a mail that was already put there under this key is not put there again.
    pub async fn submit_once(
        &self,
        bytes: Bytes,
        envelope: &KnownEnvelope,
        idempotency_key: &str,
    ) -> Result<Submitted> {
        self.submitter.submit(bytes, envelope, Submission::Once(idempotency_key)).await
    }

    /// Whether [`Self::submit_once`] has put this mail there. This call submits nothing.
    pub async fn was_submitted(
        &self,
        bytes: Bytes,
        envelope: &KnownEnvelope,
        idempotency_key: &str,
    ) -> Result<bool> {
        match self.submitter.submit(bytes, envelope, Submission::Earlier(idempotency_key)).await {
            Err(Error::NotFound(_)) => Ok(false),
            found => found.map(|_| true),
        }
    }

    /// Takes in all that an S3 event or an SES notification announces. It is safe to repeat.
    pub async fn handle_trigger(&self, payload: &Value) -> Result<()> {
        self.dispatcher.dispatch(Trigger::read_all(payload), Parsing::Try).await
    }

    /// Works the lanes that these queue messages wake, and gives the ids of the messages that must
    /// stay in the queue.
    pub async fn deliver(&self, messages: &[Incoming], deadline: DateTime<Utc>) -> Vec<String> {
        self.worker.deliver(messages, deadline).await
    }

    /// Erases a mail in every inbox that it reached, and gives those messages' ids.
    pub async fn erase(&self, id: MessageId) -> Result<Vec<MessageId>> {
        let plan = self.plan_to_erase(id).await?;
        let left = self.erase_planned(&plan).await?;
        if !left.is_empty() {
            return Err(Error::WrongState(format!("this was not erased: {}", left.join("; "))));
        }
        Ok(plan.messages_of(id))
    }

    /// Finds all that came of a mail, and changes nothing.
    pub async fn plan_to_erase(&self, id: MessageId) -> Result<ErasePlan> {
        self.message_search.plan(id).await
    }

    /// The same for all mail from or to an address. It reads all that is stored, and tells
    /// `progress` how many objects and items that has been so far.
    pub async fn plan_to_erase_person(
        &self,
        address: &str,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<ErasePlan> {
        self.person_search.plan(address, progress).await
    }

    /// The same for all that an inbox holds, even a deleted one. It tells `progress` how many events
    /// it has found so far.
    pub async fn plan_to_erase_inbox(
        &self,
        id: InboxId,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<ErasePlan> {
        self.inbox_search.plan(id, progress).await
    }

    /// Deletes an inbox, with the keys and endpoints that serve no other inbox. Call this before
    /// making the final erase plan, so that no mail arrives between planning and erasing.
    pub async fn close_inbox(&self, id: InboxId) -> Result<()> {
        self.inbox_search.close(id).await
    }

    /// Gives what it could not reach, each as a phrase.
    pub async fn erase_planned(&self, plan: &ErasePlan) -> Result<Vec<String>> {
        self.eraser.erase(plan).await
    }

    /// Takes in the mail on one page of `prefix` that has no entry in the table.
    pub async fn reconcile(&self, prefix: &str, after: Option<&BlobRef>) -> Result<Reconciled> {
        let report = self.reconcile_with_report(prefix, after).await?;
        match report.failed.first() {
            Some((blob, cause)) => Err(Error::unreadable(&blob.key, cause)),
            None => Ok(report.reconciled),
        }
    }

    /// The same, with the mail that failed or was passed over.
    pub async fn reconcile_with_report(
        &self,
        prefix: &str,
        after: Option<&BlobRef>,
    ) -> Result<ReconcileReport> {
        self.reconciler.reconcile(prefix, after).await
    }

    /// The endpoints whose secrets this stack key cannot decrypt.
    pub async fn locked_webhooks(&self, keyring: &Keyring) -> Result<Vec<EndpointId>> {
        self.webhook_secrets.locked(keyring).await
    }

    /// Seals every endpoint's secrets with this key's current version.
    pub async fn seal_webhooks(&self, keyring: &Keyring) -> Result<()> {
        self.webhook_secrets.seal_anew(keyring).await
    }

    /// When the sweeper last finished a retention pass: under two hours ago, if it is running.
    pub async fn last_retention_pass(&self) -> Result<Option<DateTime<Utc>>> {
        self.kept_mail.last_pass().await
    }

    /// The sweeper migrates what an earlier release stored. This says how far it is.
    pub async fn table_format(&self) -> Result<TableFormat> {
        self.stamps.table_format().await
    }

    /// Prepares a test with a mail from and to a tagged form of `address`.
    pub async fn start_self_test(&self, address: &str) -> Result<SelfTestId> {
        self.self_test_runner.start(address).await
    }

    /// Sends the test's mail if that is not yet done, and says how far the mail has come.
    pub async fn advance_self_test(&self, id: &SelfTestId) -> Result<SelfTestReport> {
        self.self_test_runner.advance(id).await
    }

    /// Deletes the test's record, its mail and its event.
    pub async fn end_self_test(&self, id: &SelfTestId) -> Result<()> {
        self.self_test_runner.end(id).await
    }

    /// Finishes what a crash or a lost message left undone. It is safe to repeat and to overlap.
    pub async fn sweep(&self, deadline: DateTime<Utc>) -> Result<()> {
        self.sweeper.sweep(deadline).await
    }
}

impl Client {
    /// It needs no key: whoever has the pipeline already has the stack's credentials.
    pub fn new(pipeline: Arc<Pipeline>) -> Self {
        Self::through(trusted_router(pipeline.services.clone()))
    }
}

pub fn router(pipeline: Arc<Pipeline>) -> Router {
    public_router(pipeline.services.clone())
}

/// The same, for where an answer is at most 6 MB.
pub fn router_for_function_url(pipeline: Arc<Pipeline>) -> Router {
    router(pipeline).layer(axum::middleware::map_response(limit_for_function_url))
}
