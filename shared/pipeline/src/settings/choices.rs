//! What the operator chooses, as stack parameters or as flags of `threadpost dev`.

use std::sync::Arc;

use chrono::TimeDelta;
use threadpost_formats::{Format, Secret, WireFormat};

use super::address_filter::AddressFilter;
use super::retry_schedule::Schedule;
use crate::ports::{EndpointBuckets, EndpointQueues};

#[derive(Debug, Clone)]
pub struct Settings {
    pub stack_name: String,
    pub region: String,
    /// The base URL of download links. If `None`, the API uses the address of the request.
    pub api_url: Option<String>,
    pub default_format: Format,
    pub schedule: Schedule,
    /// How long the bucket keeps mail.
    pub retention: TimeDelta,
    pub address_filter: AddressFilter,
    pub allow_http: bool,
    /// Whose `Authentication-Results` to believe in mail under `inbound/`.
    pub trusted_authserv_id: Option<String>,
    pub allow_replies: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            stack_name: "threadpost".into(),
            region: "us-east-1".into(),
            api_url: None,
            default_format: Format::default(),
            schedule: Schedule::default(),
            retention: TimeDelta::days(30),
            address_filter: AddressFilter::default(),
            allow_http: false,
            trusted_authserv_id: None,
            allow_replies: false,
        }
    }
}

/// Further settings and ports. Callers build [`Settings`] and `Ports` with struct literals, so a
/// new field in either would break their code.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// Takes the place of [`Settings::default_format`], which can name only six formats.
    pub default_format: Option<WireFormat>,
    /// Without it, no endpoint can be a queue.
    pub endpoint_queues: Option<Arc<dyn EndpointQueues>>,
    /// The ARNs of the queues that may be endpoints. `*` stands for any text.
    pub allowed_queues: Vec<String>,
    /// The URLs of the stack's own queues, which may not.
    pub own_queue_urls: Vec<String>,
    /// Without it, no endpoint can be a bucket.
    pub endpoint_buckets: Option<Arc<dyn EndpointBuckets>>,
    /// The buckets that may be endpoints, each as `NAME` or `NAME/PREFIX`. `*` stands for any text.
    pub allowed_buckets: Vec<String>,
    /// The name of the stack's own bucket, which may not.
    pub own_bucket: Option<String>,
    /// The domains that the stack receives mail for, as far as they are known.
    pub mail_domains: Vec<String>,
    /// For `threadpost dev`, whose SMTP server stands in for SES. Mail from there can be bounced.
    pub has_smtp_server: bool,
    /// The most that the API takes in a request. By default, the 4 MB that suit a function URL.
    pub max_body_bytes: Option<usize>,
    /// For a stack in memory, which starts empty each time. The ids of inboxes, webhooks and keys
    /// then derive from their names or URLs, and consumer keys from this secret, so that they stay
    /// the same from one start to the next. Never set it where two processes share a table.
    pub stable_seed: Option<Secret>,
    /// Any text that all of a stack's functions know, and that a sender does not. The addresses of
    /// self-tests derive from it.
    pub stack_id: String,
    /// With it, the sweeper makes a self-test each hour.
    pub canary_address: Option<String>,
}
