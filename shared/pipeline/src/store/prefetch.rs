//! One early read of the items that several concurrent steps will ask for.

use std::sync::Arc;

use futures::FutureExt;
use futures::future::{BoxFuture, Shared};

use super::record::{Fetched, Record, Stored};
use super::typed_table::Store;
use crate::ports::Key;

/// The read starts when the first step asks for an item. The default prefetch holds no items.
#[derive(Default)]
pub(crate) struct Prefetch<'a>(Option<Shared<BoxFuture<'a, Option<Arc<Fetched>>>>>);

impl<'a> Prefetch<'a> {
    pub fn new(store: &'a Store, keys: Vec<Key>) -> Self {
        Self(Some(async move { store.fetch(keys).await.ok().map(Arc::new) }.boxed().shared()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// `None` does not mean that the item is absent: the caller must then read it from the table.
    pub async fn get<R: Record>(&self, key: &Key) -> Option<Stored<R>> {
        self.0.clone()?.await?.get(key).ok()?
    }
}
