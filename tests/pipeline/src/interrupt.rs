//! A table that pauses or fails one chosen call, to put a change or a crash at an exact point.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use async_trait::async_trait;
use threadpost_pipeline::ports::*;

use crate::World;

/// A call to the table, by a partition that it reads or writes. A name is matched by its start.
#[derive(Clone, Copy)]
pub enum Call {
    Read(&'static str),
    Write(&'static str),
}

struct Interruption {
    call: Call,
    /// How many such calls pass first.
    skip: usize,
    /// `None` fails the call.
    pause: Option<Duration>,
}

pub struct Interrupter {
    table: Arc<dyn Table>,
    next: Mutex<Option<Interruption>>,
}

impl Interrupter {
    pub async fn in_new_world() -> (World, Arc<Self>) {
        let mut kept = None;
        let world = World::start_with(|_, ports| kept = Some(Self::wrap(ports))).await;
        (world, kept.unwrap())
    }

    pub fn wrap(ports: &mut Ports) -> Arc<Self> {
        let table = Arc::new(Self { table: ports.table.clone(), next: Mutex::default() });
        ports.table = table.clone();
        table
    }

    /// The call takes effect only after the pause.
    pub fn pause(&self, call: Call, skip: usize, pause: Duration) {
        *self.next.lock().unwrap() = Some(Interruption { call, skip, pause: Some(pause) });
    }

    pub fn fail(&self, call: Call, skip: usize) {
        *self.next.lock().unwrap() = Some(Interruption { call, skip, pause: None });
    }

    pub fn has_struck(&self) -> bool {
        self.next.lock().unwrap().is_none()
    }

    async fn before(&self, is_write: bool, partitions: Vec<&str>) -> PortResult<()> {
        let struck = self.next.lock().unwrap().take_if(|next| {
            let (Call::Read(start) | Call::Write(start)) = next.call;
            let is_it = matches!(next.call, Call::Write(_)) == is_write
                && partitions.iter().any(|partition| partition.starts_with(start));
            is_it && next.skip.checked_sub(1).map(|left| next.skip = left).is_none()
        });
        match struck.map(|it| it.pause) {
            Some(None) => return Err(PortError::new("a call", "the test made it fail")),
            Some(Some(pause)) => tokio::time::sleep(pause).await,
            None => {}
        }
        Ok(())
    }
}

#[async_trait]
impl Table for Interrupter {
    async fn get(&self, keys: &[Key]) -> PortResult<Vec<(Item, Revision)>> {
        self.before(false, keys.iter().map(|key| &*key.partition).collect()).await?;
        self.table.get(keys).await
    }

    async fn query(&self, query: Query) -> PortResult<Vec<(Item, Revision)>> {
        self.before(false, vec![&query.partition]).await?;
        self.table.query(query).await
    }

    async fn write(&self, writes: Vec<Write>) -> Result<Revision, WriteError> {
        self.before(true, writes.iter().map(|write| &*write.key().partition).collect()).await?;
        self.table.write(writes).await
    }

    async fn scan(&self, after: Option<Key>) -> PortResult<(Vec<(Item, Revision)>, Option<Key>)> {
        self.table.scan(after).await
    }
}
