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

pub(crate) use self::api_keys::ApiKeys;
pub use self::api_keys::{ApiKey, Role};
pub(crate) use self::cache::ConfigCache;
pub(crate) use self::config::Config;
pub(crate) use self::config_store::ConfigStore;
pub(crate) use self::endpoints::Endpoints;
pub(crate) use self::inbox::{
    CATCH_ALL, ContentGuard, Inbox, InboxChanges, InboxRoute, NewInbox, Policy, RateLimit,
    SenderMatch, route_to_inboxes,
};
pub(crate) use self::inboxes::Inboxes;
pub(crate) use self::nullable::present;
pub(crate) use self::webhook::{
    Credentials, DisabledBy, Endpoint, EndpointChanges, Health, HealthSignal, HealthStatus,
    Registration, Rotated, Rotation, Rule, UrlPolicy,
};
pub(crate) use self::webhook_registry::{Registered, Verifier, WebhookRegistry};
