//! Changing a record that has more items leading to it than one transaction holds.
//!
//! The items that lead to the record are hints, which a reader checks against the record. An extra
//! hint is harmless but a missing hint is not, so new hints are written before the record and old
//! hints are retired after it. Every step also rewrites the record, so that two concurrent changes
//! conflict instead of interleaving.

use super::record::{Record, Stored};
use super::typed_table::Store;
use crate::ports::{MAX_WRITES, Write};
use crate::support::Result;

pub(crate) struct IndexedChange<R> {
    /// `None` for a new record.
    pub read: Option<Stored<R>>,
    /// `None` deletes the record.
    pub record: Option<R>,
    pub new_hints: Vec<Write>,
    /// These commit together with the record.
    pub writes: Vec<Write>,
    pub retired_hints: Vec<Write>,
}

impl<R: Record> IndexedChange<R> {
    pub fn new(read: Option<Stored<R>>, record: Option<R>) -> Self {
        Self { read, record, new_hints: Vec::new(), writes: Vec::new(), retired_hints: Vec::new() }
    }

    pub async fn commit(self, store: &Store) -> Result<()> {
        let Self { mut read, record, mut new_hints, mut writes, mut retired_hints } = self;
        while writes.len() + new_hints.len() >= MAX_WRITES {
            commit_some(store, &mut new_hints, &mut read).await?;
        }
        writes.append(&mut new_hints);
        writes.extend(match &record {
            Some(record) => Some(record.replace(read.as_ref())),
            None => read.as_ref().map(Stored::delete),
        });
        writes.extend(retired_hints.drain(..retired_hints.len().min(MAX_WRITES - writes.len())));
        let revision = store.commit(writes).await?;

        let mut written = record.map(|record| Stored { record, revision });
        while !retired_hints.is_empty() {
            if let Err(error) = commit_some(store, &mut retired_hints, &mut written).await {
                tracing::warn!(%error, "some hints were not retired");
                break;
            }
        }
        Ok(())
    }
}

/// Commits as many hints as fit, unless the record has changed.
async fn commit_some<R: Record>(
    store: &Store,
    hints: &mut Vec<Write>,
    record: &mut Option<Stored<R>>,
) -> Result<()> {
    let mut writes: Vec<_> = hints.drain(..hints.len().min(MAX_WRITES - 1)).collect();
    writes.extend(record.as_ref().map(|read| read.replace(Some(read))));
    let revision = store.commit(writes).await?;
    record.iter_mut().for_each(|read| read.revision = revision);
    Ok(())
}
