//! An endpoint, which the API keeps under `/webhooks`: its fields, secrets, rule and health.

mod any_of;
mod credentials;
mod endpoint;
mod health;
mod kind;
mod match_rule;
mod negate;
mod post_rate;
mod requests;
mod url_policy;

pub(crate) use self::credentials::{Credentials, SigningKey, check_headers};
pub(crate) use self::endpoint::Endpoint;
pub use self::health::{DisabledBy, HealthStatus};
pub(crate) use self::health::{Health, HealthSignal, OtherPosts};
pub(crate) use self::kind::{BucketPrefix, EndpointKind};
pub use self::match_rule::Rule;
pub use self::post_rate::PostRate;
pub use self::requests::{
    Comparison, Differences, EndpointChanges, Registration, Rotated, Rotation,
};
pub(crate) use self::requests::{MAX_INBOX_IDS, MAX_OVERLAP_SECONDS, check_events};
pub(crate) use self::url_policy::{Destination, UrlPolicy};
