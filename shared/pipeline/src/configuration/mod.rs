//! What the operator sets up: inboxes, endpoints and API keys, and how mail is routed to them.

mod api_key;
mod endpoint_index;
mod endpoints;
mod id_source;
mod inbox;
mod inbox_directory;
mod inbox_index;
mod inboxes;
mod nullable;
mod overlaps;
mod own_addresses;
mod routing;
mod stamps;
mod webhook;
mod webhook_registry;
mod webhook_secrets;

pub(crate) use self::api_key::ApiKeys;
pub use self::api_key::{ApiKey, CreatedKey, KeyView, NewKey, Role, Scope};
pub(crate) use self::endpoint_index::EndpointIndex;
pub(crate) use self::endpoints::Endpoints;
pub(crate) use self::id_source::IdSource;
pub(crate) use self::inbox::{
    CATCH_ALL, ContentGuard, DefaultAction, RateCounter, RateLimit, SenderMatch,
};
pub use self::inbox::{Inbox, InboxChanges, InboxFilter, NewInbox, Policy, SavedInbox};
pub(crate) use self::inbox_directory::InboxDirectory;
pub(crate) use self::inbox_index::InboxIndex;
pub(crate) use self::inboxes::Inboxes;
pub(crate) use self::nullable::present;
pub(crate) use self::overlaps::Overlaps;
pub(crate) use self::own_addresses::OwnAddresses;
pub(crate) use self::routing::{InboxRoute, Lookup, Routing, Subscription, route_to_inboxes};
pub(crate) use self::stamps::Stamps;
pub use self::stamps::{Migration, TableFormat};
pub(crate) use self::webhook::{
    BucketPrefix, Credentials, Endpoint, EndpointKind, Health, HealthSignal, OtherPosts,
    SigningKey, UrlPolicy,
};
pub use self::webhook::{
    Comparison, Differences, DisabledBy, EndpointChanges, HealthStatus, PostRate, Registration,
    Rotated, Rotation, Rule,
};
pub(crate) use self::webhook_registry::{Registered, Verifier, WebhookRegistry};
pub(crate) use self::webhook_secrets::WebhookSecrets;
