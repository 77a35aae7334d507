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
    ApiKey, ApiKeys, ConfigStore, Endpoints, Inboxes, Role, UrlPolicy, WebhookRegistry,
};
use crate::deliveries::{
    Attempts, Challenger, DeadLetter, DeadLetters, Deliveries, HealthTracker, LaneRunner, Lanes,
    RateLimiter, Renderer, Waker, WebhookSender, Worker,
};
use crate::events::{Downloads, EventStore, LinkSigner};
use crate::http_api::{Services, limit_for_function_url, public_router};
use crate::intake::{
    Acceptor, AuditLog, Dispatcher, FeedbackIngester, KnownEnvelope, MailIngester, MailReader,
    Parsing, Submitted, Submitter, Trigger, UnreadableNotifications,
};
use crate::maintenance::{
    DeletedEndpoints, Eraser, FailedTriggers, GaugePublisher, KeptMail, OverdueLanes, ProbeChooser,
    Prober, Reconciled, Reconciler, Replays, SampleSender, Sweeper,
};
use crate::ports::{BlobRef, Clock, Incoming, Ports};
use crate::sending::{Replies, SentMailIndex};
use crate::sequencing::{FanOut, Merger, ThreadLocator};
use crate::settings::{Options, Settings};
use crate::store::Store;
use crate::threads::{Entries, Threads};

/// A shared component, given its own handle on each thing that it may touch.
macro_rules! build {
    ($component:ident: $($part:ident),+) => {
        Arc::new($component::new($($part.clone()),+))
    };
}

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
        Self::with_options(ports, settings, Options::default())
    }

    pub fn with_options(ports: Ports, settings: Settings, options: Options) -> Self {
        let Ports { blobs, table, http, dns, mailer, clock, entropy, metrics, .. } = ports;
        let (queue, key_source) = (ports.webhooks, ports.keys);
        let (dead_letter_queue, failed_trigger_queue) = (ports.dead_letters, ports.failed_triggers);
        let Settings {
            stack_name,
            region,
            api_url,
            default_format,
            schedule,
            retention,
            address_filter,
            allow_http,
            trusted_authserv_id,
            allow_replies,
        } = settings;
        let Options { endpoint_queues, allowed_queues, own_queue_urls, .. } = options;
        let default_format = options.default_format.unwrap_or(default_format.into());
        let store = build!(Store: table, entropy, clock);

        // Configuration and events.
        let config = build!(ConfigStore: store, entropy, clock);
        let url_policy = build!(UrlPolicy: address_filter, allow_http, allowed_queues,
            own_queue_urls);
        let inboxes = build!(Inboxes: store, config, entropy, clock);
        let api_keys = build!(ApiKeys: store, config, entropy, clock);
        let endpoints = build!(Endpoints: store, config, clock);
        let events = build!(EventStore: blobs);
        let link_signer = build!(LinkSigner: key_source, clock, api_url);
        let downloads = build!(Downloads: events, blobs);

        // Threads and deliveries.
        let threads = build!(Threads: store, clock, retention);
        let entries = build!(Entries: store, threads, clock, retention);
        let deliveries = build!(Deliveries: store, config, clock);
        let waker = build!(Waker: deliveries, queue, entropy, clock);
        let lanes = build!(Lanes: store, waker, clock, retention);
        let dead_letters = build!(DeadLetters: events, waker, dead_letter_queue, entropy, clock);
        let sender = build!(WebhookSender: url_policy, http, endpoint_queues, key_source, clock);
        let challenger = build!(Challenger: sender, entropy, clock);
        let webhooks = build!(WebhookRegistry: store, config, url_policy, endpoints, key_source,
            entropy, clock, default_format, challenger);
        let renderer = build!(Renderer: events, link_signer, sender, clock, stack_name);
        let health = build!(HealthTracker: endpoints, waker, clock);
        let attempts = build!(Attempts: store, lanes, sender, renderer, metrics, clock, schedule);
        let rate_limiter = build!(RateLimiter: store, clock);
        let lane_runner = build!(LaneRunner: store, endpoints, lanes, dead_letters, health,
            rate_limiter, attempts, clock, schedule);

        // Sequencing, sending and intake.
        let fan_out = build!(FanOut: store, config, threads, entries, waker, clock, schedule,
            retention);
        let merger = build!(Merger: config, events, lanes, fan_out, clock);
        let locator = build!(ThreadLocator: fan_out, merger);
        let sent_mail = build!(SentMailIndex: store);
        let replies = build!(Replies: store, config, events, threads, entries, locator, mailer,
            key_source, entropy, clock, region, allow_replies);
        let audit_log = build!(AuditLog: store, config, threads, entries, clock);
        let acceptor = build!(Acceptor: store, config, events, entries, waker, fan_out, locator,
            clock, retention);
        let reader = build!(MailReader: blobs, dns, clock, trusted_authserv_id);
        let mail_ingester = build!(MailIngester: config, events, entries, acceptor, reader, clock,
            retention);
        let submitter = build!(Submitter: blobs, entropy, clock);
        let feedback_ingester = build!(FeedbackIngester: config, events, sent_mail, acceptor, clock,
            region);
        let unreadable = build!(UnreadableNotifications: store, blobs, metrics, clock, retention);
        let dispatcher = build!(Dispatcher: mail_ingester, feedback_ingester, unreadable);

        // Maintenance, and the worker, which needs its replays.
        let replays = build!(Replays: store, endpoints, events, entries, deliveries, lanes, waker,
            fan_out, clock, retention);
        let worker = build!(Worker: store, waker, dead_letters, lane_runner, queue, key_source, clock,
            replays);
        let eraser = build!(Eraser: store, events, entries, deliveries, fan_out, audit_log, replays,
            blobs);
        let reconciler = build!(Reconciler: store, mail_ingester, blobs, clock, retention);
        let samples = build!(SampleSender: sender, entropy, clock, stack_name);
        let overdue = build!(OverdueLanes: deliveries, waker, clock, schedule);
        let chooser = build!(ProbeChooser: entries, deliveries, lanes, waker, clock, schedule);
        let prober = build!(Prober: endpoints, chooser, waker, challenger, attempts, clock,
            schedule);
        let deleted_endpoints = build!(DeletedEndpoints: store, deliveries, replays, clock);
        let kept_mail = build!(KeptMail: store, endpoints, events, deliveries, clock, retention);
        let gauges = build!(GaugePublisher: store, metrics, clock);
        let failed_triggers = build!(FailedTriggers: store, dispatcher, failed_trigger_queue,
            clock);
        let sweeper = build!(Sweeper: config, fan_out, overdue, prober, deleted_endpoints,
            kept_mail, gauges, failed_triggers, entropy, clock);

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
            key_source,
        });
        Self {
            clock,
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
