//! Typed records on the table: every key's spelling, paging, and retrying on conflict.

mod cursor;
mod indexed_change;
pub(crate) mod keys;
mod list;
mod merged;
mod paging;
mod prefetch;
mod record;
mod typed_table;

pub(crate) use self::indexed_change::IndexedChange;
pub(crate) use self::list::List;
pub use self::paging::{Page, Paging};
pub(crate) use self::prefetch::Prefetch;
pub(crate) use self::record::{DOCUMENT_VERSION, Fetched, Record, Stored, check_version, remove};
pub(crate) use self::typed_table::Store;
