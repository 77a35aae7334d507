//! The facade: builds the components, and hands each public entry point to one of them.

use std::sync::Arc;

use axum::Router;
use bytes::Bytes;
use chrono::{DateTime, Utc};
use serde_json::Value;
use threadpost_formats::Secret;
use threadpost_formats::ids::{InboxId, MessageId};

use crate::Result;
use crate::configuration::{
    ApiKey, ApiKeys, ConfigCache, ConfigStore, Endpoints, Inboxes, Role, UrlPolicy, WebhookRegistry,
};
use crate::deliveries::{
    Attempts, Challenger, DeadLetter, DeadLetters, Deliveries, HealthTracker, LaneRunner, Lanes,
    Renderer, Sender, Waker, Worker,
};
use crate::events::{Downloads, EventStore, LinkSigner};
use crate::http_api::{Services, limit_for_function_url, public_router};
use crate::intake::{
    Acceptor, AuditLog, Dispatcher, FeedbackIngester, KnownEnvelope, MailIngester, MailReader,
    Parsing, Submitted, Submitter, Trigger, UnreadableNotifications,
};
use crate::maintenance::{
    DeletedEndpoints, Eraser, FailedTriggers, GaugePublisher, KeptMail, OverdueLanes, Prober,
    Reconciled, Reconciler, Replays, SampleSender, Sweeper,
};
use crate::ports::{BlobRef, Clock, Incoming, Ports};
use crate::sending::{Replies, SentMailIndex};
use crate::sequencing::{FanOut, Merger, ThreadLocator};
use crate::settings::Settings;
use crate::store::Store;
use crate::threads::{Entries, Threads};

/// Threadpost on one set of ports.
pub struct Pipeline {
    clock: Arc<dyn Clock>,
    api_keys: Arc<ApiKeys>,
    dead_letters: Arc<DeadLetters>,
    submitter: Arc<Submitter>,
    dispatcher: Arc<Dispatcher>,
    worker: Arc<Worker>,
    eraser: Arc<Eraser>,
    reconciler: Arc<Reconciler>,
    kept_mail: Arc<KeptMail>,
    sweeper: Arc<Sweeper>,
    pub(crate) services: Arc<Services>,
}

impl Pipeline {
    pub fn new(ports: Ports, settings: Settings) -> Self {
        let store =
            Arc::new(Store::new(ports.table.clone(), ports.entropy.clone(), ports.clock.clone()));
        let config = Arc::new(ConfigStore::new(
            store.clone(),
            ports.entropy.clone(),
            ports.clock.clone(),
            ConfigCache::default(),
        ));
        let url_policy =
            Arc::new(UrlPolicy::new(settings.address_filter.clone(), settings.allow_http));
        let inboxes = Arc::new(Inboxes::new(
            store.clone(),
            config.clone(),
            ports.entropy.clone(),
            ports.clock.clone(),
        ));
        let api_keys = Arc::new(ApiKeys::new(
            store.clone(),
            config.clone(),
            ports.entropy.clone(),
            ports.clock.clone(),
        ));
        let endpoints =
            Arc::new(Endpoints::new(store.clone(), config.clone(), ports.clock.clone()));
        let events = Arc::new(EventStore::new(ports.blobs.clone()));
        let link_signer = Arc::new(LinkSigner::new(
            ports.keys.clone(),
            ports.clock.clone(),
            settings.api_url.clone(),
        ));
        let downloads = Arc::new(Downloads::new(events.clone(), ports.blobs.clone()));
        let threads = Arc::new(Threads::new(store.clone()));
        let entries = Arc::new(Entries::new(
            store.clone(),
            threads.clone(),
            ports.clock.clone(),
            settings.retention,
        ));
        let deliveries =
            Arc::new(Deliveries::new(store.clone(), config.clone(), ports.clock.clone()));
        let lanes = Arc::new(Lanes::new(store.clone(), ports.clock.clone(), settings.retention));
        let waker =
            Arc::new(Waker::new(deliveries.clone(), ports.webhooks.clone(), ports.clock.clone()));
        let dead_letters = Arc::new(DeadLetters::new(
            events.clone(),
            waker.clone(),
            ports.dead_letters.clone(),
            ports.entropy.clone(),
            ports.clock.clone(),
        ));
        let sender = Arc::new(Sender::new(
            url_policy.clone(),
            ports.http.clone(),
            ports.keys.clone(),
            ports.clock.clone(),
        ));
        let challenger =
            Arc::new(Challenger::new(sender.clone(), ports.entropy.clone(), ports.clock.clone()));
        let webhooks = Arc::new(WebhookRegistry::new(
            store.clone(),
            config.clone(),
            url_policy.clone(),
            endpoints.clone(),
            ports.keys.clone(),
            ports.entropy.clone(),
            ports.clock.clone(),
            settings.default_format,
            challenger.clone(),
        ));
        let renderer = Arc::new(Renderer::new(
            events.clone(),
            link_signer.clone(),
            sender.clone(),
            ports.clock.clone(),
            settings.stack_name.clone(),
        ));
        let health =
            Arc::new(HealthTracker::new(endpoints.clone(), waker.clone(), ports.clock.clone()));
        let attempts = Arc::new(Attempts::new(
            store.clone(),
            lanes.clone(),
            sender.clone(),
            renderer.clone(),
            ports.metrics.clone(),
            ports.clock.clone(),
            settings.schedule.clone(),
        ));
        let lane_runner = Arc::new(LaneRunner::new(
            store.clone(),
            endpoints.clone(),
            lanes.clone(),
            dead_letters.clone(),
            health.clone(),
            attempts.clone(),
            ports.clock.clone(),
            settings.schedule.clone(),
        ));
        let fan_out = Arc::new(FanOut::new(
            store.clone(),
            config.clone(),
            threads.clone(),
            entries.clone(),
            waker.clone(),
            ports.clock.clone(),
            settings.schedule.clone(),
        ));
        let merger = Arc::new(Merger::new(
            config.clone(),
            events.clone(),
            fan_out.clone(),
            ports.clock.clone(),
        ));
        let locator = Arc::new(ThreadLocator::new(fan_out.clone(), merger.clone()));
        let sent_mail = Arc::new(SentMailIndex::new(store.clone()));
        let replies = Arc::new(Replies::new(
            store.clone(),
            config.clone(),
            events.clone(),
            threads.clone(),
            entries.clone(),
            locator.clone(),
            ports.mailer.clone(),
            ports.entropy.clone(),
            ports.clock.clone(),
            settings.region.clone(),
            settings.allow_replies,
        ));
        let audit_log = Arc::new(AuditLog::new(
            store.clone(),
            config.clone(),
            threads.clone(),
            entries.clone(),
            ports.clock.clone(),
        ));
        let acceptor = Arc::new(Acceptor::new(
            store.clone(),
            config.clone(),
            events.clone(),
            entries.clone(),
            waker.clone(),
            fan_out.clone(),
            locator.clone(),
            ports.clock.clone(),
            settings.retention,
        ));
        let reader = Arc::new(MailReader::new(
            ports.blobs.clone(),
            ports.dns.clone(),
            ports.clock.clone(),
            settings.trusted_authserv_id.clone(),
        ));
        let mail_ingester = Arc::new(MailIngester::new(
            config.clone(),
            events.clone(),
            entries.clone(),
            acceptor.clone(),
            reader.clone(),
            ports.clock.clone(),
            settings.retention,
        ));
        let submitter = Arc::new(Submitter::new(
            ports.blobs.clone(),
            ports.entropy.clone(),
            ports.clock.clone(),
        ));
        let feedback_ingester = Arc::new(FeedbackIngester::new(
            config.clone(),
            events.clone(),
            sent_mail.clone(),
            acceptor.clone(),
            ports.clock.clone(),
            settings.region.clone(),
        ));
        let unreadable = Arc::new(UnreadableNotifications::new(
            store.clone(),
            ports.blobs.clone(),
            ports.metrics.clone(),
            ports.clock.clone(),
            settings.retention,
        ));
        let dispatcher = Arc::new(Dispatcher::new(
            mail_ingester.clone(),
            feedback_ingester.clone(),
            unreadable.clone(),
        ));
        let replays = Arc::new(Replays::new(
            store.clone(),
            endpoints.clone(),
            events.clone(),
            entries.clone(),
            deliveries.clone(),
            lanes.clone(),
            waker.clone(),
            fan_out.clone(),
            ports.clock.clone(),
            settings.retention,
        ));
        let worker = Arc::new(Worker::new(
            store.clone(),
            dead_letters.clone(),
            lane_runner.clone(),
            ports.webhooks.clone(),
            ports.keys.clone(),
            ports.clock.clone(),
            replays.clone(),
        ));
        let eraser = Arc::new(Eraser::new(
            store.clone(),
            events.clone(),
            entries.clone(),
            deliveries.clone(),
            fan_out.clone(),
            audit_log.clone(),
            replays.clone(),
            ports.blobs.clone(),
        ));
        let reconciler = Arc::new(Reconciler::new(
            store.clone(),
            mail_ingester.clone(),
            ports.blobs.clone(),
            ports.clock.clone(),
            settings.retention,
        ));
        let samples = Arc::new(SampleSender::new(
            sender.clone(),
            ports.entropy.clone(),
            ports.clock.clone(),
            settings.stack_name.clone(),
        ));
        let overdue = Arc::new(OverdueLanes::new(
            deliveries.clone(),
            waker.clone(),
            ports.clock.clone(),
            settings.schedule.clone(),
        ));
        let prober = Arc::new(Prober::new(
            endpoints.clone(),
            deliveries.clone(),
            lanes.clone(),
            waker.clone(),
            challenger.clone(),
            attempts.clone(),
            ports.clock.clone(),
            settings.schedule.clone(),
        ));
        let deleted_endpoints = Arc::new(DeletedEndpoints::new(
            store.clone(),
            deliveries.clone(),
            replays.clone(),
            ports.clock.clone(),
        ));
        let kept_mail = Arc::new(KeptMail::new(
            store.clone(),
            events.clone(),
            deliveries.clone(),
            ports.clock.clone(),
            settings.retention,
        ));
        let gauges = Arc::new(GaugePublisher::new(
            store.clone(),
            ports.metrics.clone(),
            ports.clock.clone(),
        ));
        let failed_triggers = Arc::new(FailedTriggers::new(
            store.clone(),
            dispatcher.clone(),
            ports.failed_triggers.clone(),
            ports.clock.clone(),
        ));
        let sweeper = Arc::new(Sweeper::new(
            config.clone(),
            fan_out.clone(),
            overdue.clone(),
            prober.clone(),
            deleted_endpoints.clone(),
            kept_mail.clone(),
            gauges.clone(),
            failed_triggers.clone(),
            ports.entropy.clone(),
            ports.clock.clone(),
        ));
        let services = Arc::new(Services {
            config,
            inboxes,
            api_keys: api_keys.clone(),
            endpoints,
            webhooks,
            events,
            link_signer,
            downloads,
            threads,
            entries,
            deliveries,
            renderer,
            health,
            replies,
            audit_log,
            acceptor,
            submitter: submitter.clone(),
            unreadable,
            dispatcher: dispatcher.clone(),
            replays,
            samples,
            key_source: ports.keys,
        });
        Self {
            clock: ports.clock,
            api_keys,
            dead_letters,
            submitter,
            dispatcher,
            worker,
            eraser,
            reconciler,
            kept_mail,
            sweeper,
            services,
        }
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

    pub async fn api_keys(&self) -> Result<Vec<ApiKey>> {
        self.api_keys.list().await
    }

    pub async fn revoke_api_key(&self, id: &str) -> Result<()> {
        self.api_keys.revoke(id).await
    }

    /// A FIFO queue shows at most ten messages of a lane until some are deleted.
    pub async fn dead_letters(&self) -> Result<Vec<DeadLetter>> {
        self.dead_letters.list().await
    }

    /// Moves the dead letters back to the queue, and gives those that were moved.
    pub async fn redrive_dead_letters(&self) -> Result<Vec<DeadLetter>> {
        self.dead_letters.redrive().await
    }

    /// Puts a mail in the bucket, whose notification then has it taken in.
    pub async fn submit(&self, bytes: Bytes, envelope: &KnownEnvelope) -> Result<Submitted> {
        self.submitter.submit(bytes, envelope).await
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
        self.eraser.erase(id).await
    }

    /// Takes in the mail on one page of `prefix` that has no entry in the table.
    pub async fn reconcile(&self, prefix: &str, after: Option<&BlobRef>) -> Result<Reconciled> {
        self.reconciler.reconcile(prefix, after).await
    }

    /// Under two hours ago, if the sweeper is running.
    pub async fn last_retention_pass(&self) -> Result<Option<DateTime<Utc>>> {
        self.kept_mail.last_pass().await
    }

    /// Finishes what a crash or a lost message left undone. It is safe to repeat and to overlap.
    pub async fn sweep(&self, deadline: DateTime<Utc>) -> Result<()> {
        self.sweeper.sweep(deadline).await
    }
}

pub fn router(pipeline: Arc<Pipeline>) -> Router {
    public_router(pipeline.services.clone())
}

/// The same, for where an answer is at most 6 MB.
pub fn router_for_function_url(pipeline: Arc<Pipeline>) -> Router {
    router(pipeline).layer(axum::middleware::map_response(limit_for_function_url))
}
