//! Typed records on the table: every key's spelling, paging, and retrying on conflict.

mod cursor;
pub(crate) mod keys;
mod paging;
mod prefetch;
mod record;
mod typed_table;

pub use self::paging::{Page, Paging};
pub(crate) use self::prefetch::Prefetch;
pub(crate) use self::record::{FORMAT_VERSION, Fetched, Record, Stored, check_version};
pub(crate) use self::typed_table::Store;
