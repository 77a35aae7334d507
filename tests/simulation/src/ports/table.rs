//! A table that fails, cancels transactions, applies writes late, and has a lagging index.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use async_trait::async_trait;
use threadpost_local::MemoryTable;
use threadpost_pipeline::ports::{
    Index, Item, Key, PortResult, Query, Revision, Table, Write, WriteError,
};
use tokio::time::{Instant, sleep};

use crate::Promise;
use crate::calls::{Caller, Service};
use crate::faults::caller;
use crate::ledger::Change;
use crate::simulator::{Phase, Simulator, lock};

/// How long after its error a write may still land.
pub const LATEST_WRITE: Duration = Duration::from_secs(10);

/// When each written item reaches the index, the soonest first.
type Unindexed = BinaryHeap<Reverse<(Instant, Key)>>;

#[derive(Clone)]
pub struct FaultyTable {
    sim: Arc<Simulator>,
    table: Arc<MemoryTable>,
    unindexed: Arc<Mutex<Unindexed>>,
}

impl FaultyTable {
    pub fn new(sim: Arc<Simulator>, table: Arc<MemoryTable>) -> Self {
        Self { sim, table, unindexed: Arc::default() }
    }

    async fn apply(&self, caller: Caller, writes: Vec<Write>) -> Result<Revision, WriteError> {
        let changes: Vec<_> = writes.iter().filter_map(Change::of).collect();
        let written: Vec<_> = writes.iter().map(|write| write.key().clone()).collect();
        let outcome = self.table.write(writes).await;
        match &outcome {
            Ok(_) => {
                self.sim.ledger().committed(caller, changes);
                let due = || match self.sim.phase() {
                    Phase::Calm => Instant::now(),
                    _ => Instant::now() + self.sim.chance.up_to(self.sim.scenario.index_lag),
                };
                lock(&self.unindexed).extend(written.into_iter().map(|key| Reverse((due(), key))));
            }
            Err(WriteError::Conflict) => self.sim.ledger().journal.count("races lost by a writer"),
            Err(error) => self.sim.ledger().journal.broken(Promise::NothingLost, error.to_string()),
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
            self.sim.ledger().journal.count("fault: index read while behind");
        }
    }
}

#[async_trait]
impl Table for FaultyTable {
    async fn get(&self, keys: &[Key]) -> PortResult<Vec<(Item, Revision)>> {
        self.sim.call(Service::Table, self.table.get(keys)).await
    }

    async fn query(&self, query: Query) -> PortResult<Vec<(Item, Revision)>> {
        if query.index == Index::Listing {
            self.catch_up_index();
        }
        self.sim.call(Service::Table, self.table.query(query)).await
    }

    async fn scan(&self, after: Option<Key>) -> PortResult<(Vec<(Item, Revision)>, Option<Key>)> {
        if self.sim.phase() != Phase::Calm {
            self.sim.ledger().journal.count("pages scanned by a migration outside a calm");
        }
        self.sim.call(Service::Table, self.table.scan(after)).await
    }

    async fn write(&self, writes: Vec<Write>) -> Result<Revision, WriteError> {
        let (sim, caller) = (&self.sim, caller());
        let write = async {
            if sim.should_inject(sim.scenario.conflict_rate) {
                sim.fault("fault: transaction cancelled", Service::Table);
                return Err(WriteError::Conflict);
            }
            if sim.should_inject(sim.scenario.error_rate / 4.0) {
                let (table, delay) = (self.clone(), sim.chance.up_to(LATEST_WRITE));
                tokio::spawn(async move {
                    sleep(delay).await;
                    table.apply(caller, writes).await
                });
                return Err(sim
                    .fault("fault: write landed after its error", Service::Table)
                    .into());
            }
            self.apply(caller, writes).await
        };
        sim.call(Service::Table, write).await
    }
}
