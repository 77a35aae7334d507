//! Building the components, from the lowest layer up.

use std::sync::Arc;

use super::Pipeline;
use crate::configuration::{
    ApiKeys, EndpointIndex, Endpoints, IdSource, InboxDirectory, InboxIndex, Inboxes, Overlaps,
    OwnAddresses, Routing, Stamps, UrlPolicy, WebhookRegistry, WebhookSecrets,
};
use crate::deliveries::{
    Attempts, Backlogs, Challenger, DeadLetters, Deliveries, DeliveryLists, DeliveryPages,
    ForwardReturns, Forwarder, HealthTracker, LaneRunner, Lanes, QueuePurge, RateLimiter, Renderer,
    TestSigner, WaitingList, Waker, WebhookSender, Worker,
};
use crate::events::{Downloads, EventStore, LinkSigner};
use crate::http_api::Services;
use crate::http_api::types::StackSettings;
use crate::intake::{
    Acceptor, AuditLog, Bouncer, Dispatcher, FeedbackIngester, MailCounter, MailIngester,
    MailLists, MailReader, RecentThreads, Submitter, TestMailIngester, UnreadableNotifications,
};
use crate::maintenance::{
    Canary, DeletedEndpoints, Eraser, FailedTriggers, GaugePublisher, InboxSearch, Keeper,
    KeptMail, MessageSearch, Migrator, OverdueLanes, PersonSearch, ProbeChooser, Prober,
    QueueSearch, Reconciler, Replays, SampleSender, SelfTestRunner, Sweeper,
};
use crate::ports::Ports;
use crate::self_test::{SelfTests, TestAddresses};
use crate::sending::{CitedMailFinder, Claims, MailSender, Outbound, SentMailIndex};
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

impl Pipeline {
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
        let Options { endpoint_queues, allowed_queues, own_queue_urls, stable_seed, .. } = options;
        let Options { endpoint_buckets, allowed_buckets, own_bucket, .. } = options;
        let Options { mail_domains, has_smtp_server, .. } = options;
        let (stack_id, canary_address) = (options.stack_id, options.canary_address);
        let default_format = options.default_format.unwrap_or(default_format.into());
        let store = build!(Store: table, entropy, clock);

        // Configuration, events and the records of self-tests.
        let stamps = build!(Stamps: store, entropy, clock);
        let routing = build!(Routing: store, stamps, clock);
        let ids = build!(IdSource: entropy, stable_seed);
        let url_policy = build!(UrlPolicy: address_filter, allow_http, allowed_queues,
            own_queue_urls, allowed_buckets, own_bucket, allow_replies);
        let own_addresses = build!(OwnAddresses: routing, mail_domains);
        let directory = build!(InboxDirectory: store, stamps);
        let inbox_index = build!(InboxIndex: store, stamps, clock);
        let overlaps = build!(Overlaps: store, routing, directory);
        let inboxes = build!(Inboxes: store, inbox_index, overlaps, ids, clock, allow_replies);
        let api_keys = build!(ApiKeys: store, stamps, directory, ids, entropy, clock);
        let endpoint_index = build!(EndpointIndex: store, stamps, clock);
        let endpoints = build!(Endpoints: store, stamps, endpoint_index, clock);
        let webhook_secrets = build!(WebhookSecrets: url_policy, endpoints, key_source, entropy,
            clock);
        let events = build!(EventStore: blobs);
        let link_signer = build!(LinkSigner: key_source, clock, api_url);
        let downloads = build!(Downloads: events, blobs);
        let test_addresses = build!(TestAddresses: stack_id);
        let self_tests = build!(SelfTests: store);

        // Threads and deliveries.
        let threads = build!(Threads: store, clock, retention);
        let entries = build!(Entries: store, threads, clock, retention);
        let deliveries = build!(Deliveries: store, endpoints, clock);
        let lists = build!(DeliveryLists: store, stamps, endpoints);
        let delivery_pages = build!(DeliveryPages: store, stamps, endpoints, lists, clock);
        let waker = build!(Waker: deliveries, lists, queue, entropy, clock);
        let waiting_list = build!(WaitingList: store, waker, clock);
        let lanes = build!(Lanes: store, waker, waiting_list, clock, retention);
        let dead_letters = build!(DeadLetters: events, waker, dead_letter_queue, entropy, clock);
        let sender = build!(WebhookSender: url_policy, http, endpoint_queues, endpoint_buckets,
            mailer, key_source, clock);
        let challenger = build!(Challenger: sender, entropy, clock);
        let webhooks = build!(WebhookRegistry: directory, ids, url_policy, own_addresses,
            endpoints, key_source, entropy, clock, default_format, challenger);
        let forwarder = build!(Forwarder: store, clock, mail_domains, retention);
        let forward_returns = build!(ForwardReturns: store, endpoints, waker, clock, retention);
        let renderer = build!(Renderer: events, link_signer, sender, forwarder, clock, stack_name);
        let test_signer = build!(TestSigner: self_tests, events, link_signer, sender, clock,
            stack_name);
        let health = build!(HealthTracker: endpoints, waker, clock);
        let attempts = build!(Attempts: store, lanes, sender, renderer, metrics, clock, schedule);
        let backlogs = build!(Backlogs: store, lists);
        let queue_purge = build!(QueuePurge: queue, dead_letter_queue, entropy);
        let rate_limiter = build!(RateLimiter: store, waiting_list, clock);
        let lane_runner = build!(LaneRunner: store, endpoints, lanes, dead_letters, health,
            rate_limiter, attempts, clock, schedule);

        // Sequencing, sending and intake.
        let fan_out = build!(FanOut: store, endpoints, threads, entries, waker, clock, schedule);
        let merger = build!(Merger: routing, endpoints, events, lanes, fan_out, clock);
        let locator = build!(ThreadLocator: fan_out, merger);
        let sent_mail = build!(SentMailIndex: store, stamps, entries);
        let claims = build!(Claims: store, clock);
        let outbound = build!(Outbound: store, claims, events, threads, entries, locator, mailer, clock,
            region);
        let cited_mail = build!(CitedMailFinder: entries, events);
        let mail_sender = build!(MailSender: routing, events, claims, cited_mail, sent_mail, outbound,
            key_source, entropy, allow_replies);
        let audit_log = build!(AuditLog: store, stamps, directory, threads, entries, clock);
        let mail_lists = build!(MailLists: store, audit_log, clock);
        let mail_counter = build!(MailCounter: store, audit_log, clock);
        let recent_threads = build!(RecentThreads: store, stamps, directory, threads);
        let bouncer = build!(Bouncer: store, mailer, clock, allow_replies, has_smtp_server);
        let acceptor = build!(Acceptor: store, routing, events, entries, waker, fan_out, locator,
            bouncer, clock, retention);
        let reader = build!(MailReader: blobs, dns, clock, trusted_authserv_id);
        let mail_ingester = build!(MailIngester: routing, events, entries, acceptor, reader,
            test_addresses, clock, retention);
        let test_mail = build!(TestMailIngester: test_addresses, self_tests, events, reader, queue,
            clock);
        let submitter = build!(Submitter: store, entries, blobs, entropy, clock);
        let feedback_ingester = build!(FeedbackIngester: routing, events, entries, sent_mail,
            acceptor, forward_returns, clock, region);
        let unreadable = build!(UnreadableNotifications: store, blobs, metrics, clock, retention);
        let dispatcher =
            build!(Dispatcher: mail_ingester, feedback_ingester, test_mail, unreadable);

        // Maintenance, and the worker, which needs its replays.
        let keeper = build!(Keeper: events, entries);
        let replays = build!(Replays: store, endpoints, events, entries, deliveries, lanes, waker,
            fan_out, keeper, clock, retention);
        let worker = build!(Worker: store, waker, dead_letters, lane_runner, test_signer, queue,
            key_source, clock, replays);
        let message_search = build!(MessageSearch: store, directory, endpoints, events, threads,
            entries, deliveries, audit_log, blobs);
        let person_search = build!(PersonSearch: store, events, message_search, blobs);
        let inbox_search = build!(InboxSearch: store, stamps, routing, directory, inboxes,
            endpoints, api_keys, threads, entries, message_search, clock);
        let queue_search =
            build!(QueueSearch: store, queue_purge, failed_trigger_queue, clock, entropy);
        let eraser = build!(Eraser: store, entries, queue_search, fan_out, sent_mail, replays,
            message_search, inbox_search, submitter, blobs, clock);
        let reconciler = build!(Reconciler: store, mail_ingester, blobs, clock, retention);
        let samples = build!(SampleSender: directory, renderer, sender, entropy, clock);
        let self_test_runner = build!(SelfTestRunner: store, test_addresses, self_tests, blobs,
            mailer, key_source, entropy, clock);
        let canary = build!(Canary: store, self_test_runner, metrics, clock, canary_address);
        let overdue = build!(OverdueLanes: deliveries, waiting_list, waker, clock, schedule);
        let chooser = build!(ProbeChooser: entries, deliveries, delivery_pages, lanes, waker,
            clock, schedule);
        let prober = build!(Prober: endpoints, chooser, waker, challenger, attempts, clock,
            schedule);
        let deleted_endpoints = build!(DeletedEndpoints: store, deliveries, stamps, lists, replays,
            clock);
        let kept_mail =
            build!(KeptMail: store, lists, keeper, deliveries, entropy, clock, retention);
        let gauges = build!(GaugePublisher: backlogs, metrics, clock);
        let failed_triggers = build!(FailedTriggers: store, dispatcher, failed_trigger_queue,
            clock);
        let migrator = build!(Migrator: store, stamps, inbox_index, endpoint_index, api_keys,
            sent_mail, clock, retention);
        let sweeper = build!(Sweeper: migrator, endpoints, lists, fan_out, overdue, prober,
            deleted_endpoints, kept_mail, gauges, failed_triggers, canary, entropy, clock);

        let services = Arc::new(Services {
            routing,
            directory,
            inboxes,
            api_keys: api_keys.clone(),
            endpoints,
            webhooks,
            webhook_secrets: webhook_secrets.clone(),
            events,
            link_signer,
            downloads,
            threads,
            recent_threads,
            entries,
            deliveries,
            delivery_pages,
            renderer,
            health,
            lanes,
            backlogs,
            mail_sender,
            sent_mail,
            mail_counter,
            audit_log,
            mail_lists,
            clock: clock.clone(),
            acceptor,
            submitter: submitter.clone(),
            unreadable,
            dispatcher: dispatcher.clone(),
            replays,
            samples,
            key_source,
            settings: StackSettings { stack_name, default_format },
            api_url,
            max_body_bytes: options.max_body_bytes,
        });
        Self {
            clock,
            stamps,
            api_keys,
            webhook_secrets,
            dead_letters,
            submitter,
            dispatcher,
            worker,
            message_search,
            person_search,
            inbox_search,
            eraser,
            reconciler,
            kept_mail,
            self_test_runner,
            sweeper,
            services,
        }
    }
}
