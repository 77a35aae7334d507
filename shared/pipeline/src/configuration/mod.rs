//! What the operator sets up: inboxes, webhooks and API keys.

mod api_keys;
mod cache;
mod config;
mod config_store;
mod endpoints;
mod inbox;
mod inboxes;
mod nullable;
mod webhook;
mod webhook_registry;
mod webhook_secrets;

pub(crate) use self::api_keys::ApiKeys;
pub use self::api_keys::{ApiKey, Role};
pub(crate) use self::config::Config;
pub(crate) use self::config_store::ConfigStore;
pub(crate) use self::endpoints::Endpoints;
pub(crate) use self::inbox::{
    CATCH_ALL, ContentGuard, InboxRoute, RateLimit, SenderMatch, route_to_inboxes,
};
pub use self::inbox::{Inbox, InboxChanges, NewInbox, Policy};
pub(crate) use self::inboxes::Inboxes;
pub(crate) use self::nullable::present;
pub use self::webhook::{
    Comparison, Differences, DisabledBy, EndpointChanges, HealthStatus, PostRate, Registration,
    Rotated, Rotation, Rule,
};
pub(crate) use self::webhook::{
    Credentials, Endpoint, Health, HealthSignal, OtherPosts, UrlPolicy, is_queue,
};
pub(crate) use self::webhook_registry::{Registered, Verifier, WebhookRegistry};
pub(crate) use self::webhook_secrets::WebhookSecrets;
