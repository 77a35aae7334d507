//! A webhook, which the code calls an endpoint: its fields, secrets, rule and health.

mod any_of;
mod credentials;
mod endpoint;
mod health;
mod match_rule;
mod negate;
mod requests;
mod url_policy;

pub(crate) use self::credentials::{Credentials, SigningKey, check_headers};
pub(crate) use self::endpoint::Endpoint;
pub(crate) use self::health::{DisabledBy, Health, HealthSignal, HealthStatus};
pub(crate) use self::match_rule::Rule;
pub(crate) use self::requests::{EndpointChanges, Registration, Rotated, Rotation, check_events};
pub(crate) use self::url_policy::UrlPolicy;
