//! API keys. Only their hashes are stored.

mod record;
mod store;
mod types;

pub(crate) use self::store::ApiKeys;
pub use self::types::{ApiKey, CreatedKey, KeyView, NewKey, Role, Scope};
