//! The spelling of every key of the table. Stored items depend on each of them.
//!
//! A function whose name ends in `list` or `lists` gives lists to query.

mod configuration;
mod kind;
mod mail;
mod order;

pub use self::configuration::*;
pub use self::kind::ItemKind;
pub use self::mail::*;
pub use self::order::{position_order, time_order};
