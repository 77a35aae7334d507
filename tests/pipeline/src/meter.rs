//! Ports that take a moment over each call, and bill it by AWS's rules.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use async_trait::async_trait;
use bytes::Bytes;
use threadpost_pipeline::ports::*;
use tokio::time::{Instant, sleep};

use crate::World;

const LATENCY: Duration = Duration::from_millis(10);

#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub struct Bill {
    pub s3_gets: u32,
    pub s3_puts: u32,
    pub sqs_calls: u32,
    pub table_calls: u32,
    pub read_units: f64,
    pub write_units: usize,
    /// Calls that start together count once.
    pub round_trips: u32,
}

pub struct Meter {
    inner: Ports,
    bill: Mutex<(Bill, Option<Instant>)>,
    /// The items of the writes in flight. DynamoDB cancels a transaction that meets one.
    busy: Mutex<BTreeSet<Key>>,
}

impl World {
    /// A stack whose calls to the table, the bucket and the webhook queue are billed.
    pub async fn metered() -> (Self, Arc<Meter>) {
        let mut kept = None;
        let world = Self::start_with(|_, ports| {
            let meter =
                Meter { inner: ports.clone(), bill: Mutex::default(), busy: Mutex::default() };
            let meter = kept.insert(Arc::new(meter));
            (ports.table, ports.blobs, ports.webhooks) =
                (meter.clone(), meter.clone(), meter.clone());
        })
        .await;
        (world, kept.unwrap())
    }
}

impl Meter {
    /// What was used since the bill was last taken.
    pub fn take_bill(&self) -> Bill {
        std::mem::take(&mut self.bill.lock().unwrap().0)
    }

    async fn call(&self, charge: impl FnOnce(&mut Bill)) {
        {
            let (bill, last_start) = &mut *self.bill.lock().unwrap();
            bill.round_trips +=
                u32::from(last_start.replace(Instant::now()) != Some(Instant::now()));
            charge(bill);
        }
        sleep(LATENCY).await;
    }

    async fn billed_get(&self, keys: &[Key], price: f64) -> PortResult<Vec<(Item, Revision)>> {
        let found = self.inner.table.get(keys).await?;
        let units: usize = found.iter().map(|(item, _)| item.bytes().div_ceil(4096)).sum();
        self.table_call((units + keys.len() - found.len()) as f64 * price, 0).await;
        Ok(found)
    }

    async fn billed_query(
        &self,
        index: Index,
        found: Vec<(Item, Revision)>,
    ) -> PortResult<Vec<(Item, Revision)>> {
        let price = if index == Index::Listing { 0.5 } else { 1.0 };
        let bytes: usize = found.iter().map(|(item, _)| item.bytes()).sum();
        self.table_call(bytes.div_ceil(4096).max(1) as f64 * price, 0).await;
        Ok(found)
    }

    async fn table_call(&self, read_units: f64, write_units: usize) {
        self.call(|bill| {
            bill.table_calls += 1;
            bill.read_units += read_units;
            bill.write_units += write_units;
        })
        .await;
    }
}

/// A write's capacity units: the table's, which a transaction doubles, and the index's.
fn write_units(old: Option<&Item>, new: Option<&Item>) -> (usize, usize) {
    let units = |item: &Item| item.bytes().div_ceil(1024);
    let table = old.into_iter().chain(new).map(units).max().unwrap_or(1);
    let [left, joined] = [old, new].map(|item| item.filter(|item| item.listing.is_some()));
    match (left, joined) {
        (Some(left), Some(joined)) if left.listing == joined.listing => (table, table),
        _ => (table, left.into_iter().chain(joined).map(units).sum()),
    }
}

#[async_trait]
impl Table for Meter {
    async fn get(&self, keys: &[Key]) -> PortResult<Vec<(Item, Revision)>> {
        self.billed_get(keys, 1.0).await
    }

    async fn get_lagging(&self, keys: &[Key]) -> PortResult<Vec<(Item, Revision)>> {
        self.billed_get(keys, 0.5).await
    }

    async fn query(&self, query: Query) -> PortResult<Vec<(Item, Revision)>> {
        self.billed_query(query.index, self.inner.table.query(query).await?).await
    }

    async fn query_until(&self, query: Query, end: &str) -> PortResult<Vec<(Item, Revision)>> {
        self.billed_query(query.index, self.inner.table.query_until(query, end).await?).await
    }

    async fn scan(&self, after: Option<Key>) -> PortResult<(Vec<(Item, Revision)>, Option<Key>)> {
        let (found, next) = self.inner.table.scan(after).await?;
        Ok((self.billed_query(Index::Primary, found).await?, next))
    }

    async fn write(&self, writes: Vec<Write>) -> Result<Revision, WriteError> {
        let keys: Vec<_> = writes.iter().map(|write| write.key().clone()).collect();
        let old = self.inner.table.get(&keys).await?.into_iter();
        let old: BTreeMap<_, _> = old.map(|(item, _)| (item.key.clone(), item)).collect();
        let units = |write: &Write| {
            let new = if let Write::Put(item, _) = write { Some(item) } else { None };
            let (table, index) = write_units(old.get(write.key()), new);
            table * writes.len().min(2) + index
        };
        let is_free = keys.iter().all(|key| !self.busy.lock().unwrap().contains(key));
        let held = if is_free { keys } else { Vec::new() };
        self.busy.lock().unwrap().extend(held.iter().cloned());
        self.table_call(0.0, writes.iter().map(units).sum()).await;
        self.busy.lock().unwrap().retain(|key| !held.contains(key));
        if is_free { self.inner.table.write(writes).await } else { Err(WriteError::Conflict) }
    }
}

#[async_trait]
impl Blobs for Meter {
    async fn get(&self, blob: &BlobRef, max_bytes: u64) -> PortResult<Option<Blob>> {
        self.call(|bill| bill.s3_gets += 1).await;
        self.inner.blobs.get(blob, max_bytes).await
    }

    async fn put_new(&self, key: &str, bytes: Bytes) -> PortResult<bool> {
        self.call(|bill| bill.s3_puts += 1).await;
        self.inner.blobs.put_new(key, bytes).await
    }

    async fn sha256(&self, _: &BlobRef) -> PortResult<Option<String>> {
        panic!("not in the budget")
    }

    async fn put(&self, key: &str, bytes: Bytes, metadata: Metadata) -> PortResult<BlobRef> {
        self.call(|bill| bill.s3_puts += 1).await;
        self.inner.blobs.put(key, bytes, metadata).await
    }

    async fn copy(&self, from: &BlobRef, to_key: &str) -> PortResult<bool> {
        self.call(|bill| bill.s3_puts += 1).await;
        self.inner.blobs.copy(from, to_key).await
    }

    async fn versions(&self, _: &str, _: Option<&BlobRef>) -> PortResult<Vec<BlobRef>> {
        panic!("not in the budget")
    }

    async fn delete(&self, _: &BlobRef) -> PortResult<()> {
        panic!("not in the budget")
    }

    async fn presign(&self, _: &BlobRef, _: &str, _: Duration) -> PortResult<Option<String>> {
        panic!("not in the budget")
    }
}

#[async_trait]
impl Queue for Meter {
    async fn send(&self, messages: Vec<Outgoing>) -> PortResult<()> {
        self.call(|bill| bill.sqs_calls += 1).await;
        self.inner.webhooks.send(messages).await
    }

    async fn receive(&self, _: usize) -> PortResult<Vec<Incoming>> {
        panic!("not in the budget")
    }

    async fn hide(&self, receipt: &str, duration: Duration) -> PortResult<()> {
        self.call(|bill| bill.sqs_calls += 1).await;
        self.inner.webhooks.hide(receipt, duration).await
    }

    async fn delete(&self, receipt: &str) -> PortResult<()> {
        self.call(|bill| bill.sqs_calls += 1).await;
        self.inner.webhooks.delete(receipt).await
    }
}
