//! Events in the bucket: their documents, their mail, and downloads of its parts.

mod admission;
mod archive;
mod document;
mod downloads;
mod event_store;
mod files;
mod links;

pub use self::admission::AuditOutcome;
pub(crate) use self::admission::{Admission, Rejection};
pub(crate) use self::document::{
    Document, EventRef, MailFacts, StoredEvent, are_siblings, message_in, sibling,
};
pub(crate) use self::downloads::{DownloadResponse, Downloads, extracted_prefix};
pub(crate) use self::event_store::EventStore;
pub(crate) use self::files::{ListedFile, files_in_proportion, listed_files};
pub(crate) use self::links::LinkSigner;
pub use self::links::SignedLinks;
