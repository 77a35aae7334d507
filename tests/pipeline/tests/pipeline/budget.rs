//! What one small mail to one endpoint costs in AWS calls and units. `docs/cost.md` quotes it.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use async_trait::async_trait;
use bytes::Bytes;
use threadpost_pipeline::ports::*;
use threadpost_pipeline_tests::*;

#[derive(Debug, Default, PartialEq)]
struct Bill {
    s3_gets: u32,
    s3_puts: u32,
    sqs_sends: u32,
    table_calls: u32,
    read_units: usize,
    write_units: usize,
}

/// Counts what passes through to the real ports.
struct Metered {
    inner: Ports,
    bill: Mutex<Bill>,
}

impl Metered {
    fn charge(&self, charge: impl FnOnce(&mut Bill)) {
        charge(&mut self.bill.lock().unwrap());
    }

    fn charge_read(&self, units: usize) {
        self.charge(|bill| {
            (bill.table_calls, bill.read_units) = (bill.table_calls + 1, bill.read_units + units)
        });
    }
}

/// The table's units, which a transaction doubles, and the index's.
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
impl Table for Metered {
    async fn get(&self, keys: &[Key]) -> PortResult<Vec<(Item, Revision)>> {
        let found = self.inner.table.get(keys).await?;
        let units: usize = found.iter().map(|(item, _)| item.bytes().div_ceil(4096)).sum();
        self.charge_read(units + keys.len() - found.len());
        Ok(found)
    }

    async fn query(&self, query: Query) -> PortResult<Vec<(Item, Revision)>> {
        let found = self.inner.table.query(query).await?;
        self.charge_read(
            found.iter().map(|(item, _)| item.bytes()).sum::<usize>().div_ceil(4096).max(1),
        );
        Ok(found)
    }

    async fn write(&self, writes: Vec<Write>) -> Result<Revision, WriteError> {
        let keys: Vec<_> = writes.iter().map(|write| write.key().clone()).collect();
        let old: BTreeMap<_, _> = self
            .inner
            .table
            .get(&keys)
            .await?
            .into_iter()
            .map(|(item, _)| (item.key.clone(), item))
            .collect();
        for write in &writes {
            let new = if let Write::Put(item, _) = write { Some(item) } else { None };
            let (table, index) = write_units(old.get(write.key()), new);
            self.charge(|bill| bill.write_units += table * writes.len().min(2) + index);
        }
        self.charge(|bill| bill.table_calls += 1);
        self.inner.table.write(writes).await
    }
}

#[async_trait]
impl Blobs for Metered {
    async fn get(&self, blob: &BlobRef, max_bytes: u64) -> PortResult<Option<Blob>> {
        self.charge(|bill| bill.s3_gets += 1);
        self.inner.blobs.get(blob, max_bytes).await
    }

    async fn put_new(&self, key: &str, bytes: Bytes) -> PortResult<bool> {
        self.charge(|bill| bill.s3_puts += 1);
        self.inner.blobs.put_new(key, bytes).await
    }

    async fn sha256(&self, _: &BlobRef) -> PortResult<Option<String>> {
        panic!("not in the budget")
    }

    async fn put(&self, _: &str, _: Bytes, _: Metadata) -> PortResult<BlobRef> {
        panic!("not in the budget")
    }

    async fn copy(&self, _: &BlobRef, _: &str) -> PortResult<bool> {
        panic!("not in the budget")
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
impl Queue for Metered {
    async fn send(&self, messages: Vec<Outgoing>) -> PortResult<()> {
        self.charge(|bill| bill.sqs_sends += 1);
        self.inner.webhooks.send(messages).await
    }

    async fn receive(&self, _: usize) -> PortResult<Vec<Incoming>> {
        panic!("not in the budget")
    }

    async fn hide(&self, _: &str, _: Duration) -> PortResult<()> {
        panic!("not in the budget")
    }

    async fn delete(&self, _: &str) -> PortResult<()> {
        panic!("not in the budget")
    }
}

#[tokio::test(start_paused = true)]
async fn a_small_mail_to_one_endpoint_takes_at_most_twelve_calls() {
    let mut meter = None;
    let world = World::start_with(|_, ports| {
        let metered =
            meter.insert(Arc::new(Metered { inner: ports.clone(), bill: Mutex::default() }));
        (ports.table, ports.blobs, ports.webhooks) =
            (metered.clone(), metered.clone(), metered.clone());
    })
    .await;
    world.webhook("app").await;
    let take_bill = || std::mem::take(&mut *meter.as_ref().unwrap().bill.lock().unwrap());
    take_bill();

    let mut bills = Vec::new();
    for mail in
        [letter("question"), letter("answer").with("Subject", "Re: question").citing(&["question"])]
    {
        world.stack.blobs.put("inbound/mail", mail.into(), Metadata::new()).await.unwrap();
        world.wait(SECOND).await;
        bills.push(take_bill());
    }
    assert_eq!(world.endpoints.took("app").len(), 2);
    let first = Bill {
        s3_gets: 1,
        s3_puts: 1,
        sqs_sends: 1,
        table_calls: 8,
        read_units: 6,
        write_units: 25,
    };
    assert_eq!(bills[0], first);
    assert_eq!(bills[1], Bill { table_calls: 9, read_units: 9, write_units: 26, ..first });
}
