//! A table that fails, cancels transactions, applies writes late, and has a lagging index.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use threadpost_local::MemoryTable;
use threadpost_pipeline::ports::{
    Index, Item, Key, PortResult, Query, Revision, Table, Write, WriteError,
};
use tokio::time::{Instant, sleep};

use crate::Promise;
use crate::faults::{Caller, Service, caller};
use crate::ledger::Change;
use crate::scenario::SECOND;
use crate::world::{Stage, lock};

/// When each written item reaches the index, the soonest first.
type Unindexed = BinaryHeap<Reverse<(Instant, Key)>>;

#[derive(Clone)]
pub struct FaultyTable {
    stage: Arc<Stage>,
    table: Arc<MemoryTable>,
    unindexed: Arc<Mutex<Unindexed>>,
}

impl FaultyTable {
    pub fn new(stage: Arc<Stage>, table: Arc<MemoryTable>) -> Self {
        Self { stage, table, unindexed: Arc::default() }
    }

    async fn apply(&self, caller: Caller, writes: Vec<Write>) -> Result<Revision, WriteError> {
        let items = || {
            writes.iter().filter_map(|write| match write {
                Write::Put(item, _) => Some(item),
                Write::Delete(..) => None,
            })
        };
        let changes: Vec<_> = items().filter_map(Change::of).collect();
        let listed: Vec<_> =
            items().filter(|item| item.listing.is_some()).map(|item| item.key.clone()).collect();
        let outcome = self.table.write(writes).await;
        match &outcome {
            Ok(_) => {
                self.stage.ledger().committed(caller, changes);
                let due =
                    || Instant::now() + self.stage.chance.up_to(self.stage.scenario.index_lag);
                lock(&self.unindexed).extend(listed.into_iter().map(|key| Reverse((due(), key))));
            }
            Err(WriteError::Conflict) => self.stage.ledger().count("races lost by a writer"),
            Err(error) => self.stage.ledger().broken(Promise::NothingLost, error.to_string()),
        }
        outcome
    }

    fn catch_up_index(&self) {
        let (mut unindexed, now) = (lock(&self.unindexed), Instant::now());
        while let Some(Reverse((_, key))) = unindexed.peek().filter(|next| next.0.0 <= now) {
            self.table.reindex(key);
            unindexed.pop();
        }
        if !unindexed.is_empty() {
            self.stage.ledger().count("fault: index read while behind");
        }
    }
}

#[async_trait]
impl Table for FaultyTable {
    async fn get(&self, keys: &[Key]) -> PortResult<Vec<(Item, Revision)>> {
        self.stage.call(Service::Table, self.table.get(keys)).await
    }

    async fn query(&self, query: Query) -> PortResult<Vec<(Item, Revision)>> {
        if query.index == Index::Listing {
            self.catch_up_index();
        }
        self.stage.call(Service::Table, self.table.query(query)).await
    }

    async fn write(&self, writes: Vec<Write>) -> Result<Revision, WriteError> {
        let (stage, caller) = (&self.stage, caller());
        let write = async {
            if stage.befalls(stage.scenario.conflict_rate) {
                stage.fault("fault: transaction cancelled", Service::Table);
                return Err(WriteError::Conflict);
            }
            if stage.befalls(stage.scenario.error_rate / 4.0) {
                let (table, delay) = (self.clone(), stage.chance.up_to(10 * SECOND));
                tokio::spawn(async move {
                    sleep(delay).await;
                    table.apply(caller, writes).await
                });
                return Err(stage
                    .fault("fault: write landed after its error", Service::Table)
                    .into());
            }
            self.apply(caller, writes).await
        };
        stage.call(Service::Table, write).await
    }
}
