//! SQS in memory.

mod state;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use async_trait::async_trait;
use chrono::{DateTime, TimeDelta, Utc};
use threadpost_pipeline::ports::{Clock, Incoming, Order, Outgoing, PortError, PortResult, Queue};
use tokio::sync::Notify;

use self::state::{QueueState, QueuedMessage};
use crate::lock;

const MAX_BODY_BYTES: usize = 1024 * 1024;
const MAX_RECEIVES: u32 = 1000;
const DEDUPLICATION_WINDOW: TimeDelta = TimeDelta::minutes(5);
const LONGEST_HIDING: TimeDelta = TimeDelta::hours(12);
const RETENTION: TimeDelta = TimeDelta::days(14);

pub struct MemoryQueue {
    clock: Arc<dyn Clock>,
    fifo: bool,
    visibility: TimeDelta,
    /// The dead-letter queue, which takes a message that has been received too often.
    backstop: Option<Arc<MemoryQueue>>,
    state: Mutex<QueueState>,
    sent: Mutex<Sent>,
    changed: Notify,
}

#[derive(Default)]
struct Sent {
    count: u64,
    recently: HashMap<(String, String), DateTime<Utc>>,
}

/// A receipt is valid only until its message is received again.
fn message_by_receipt<'a>(state: &'a QueueState, receipt: &str) -> Option<&'a QueuedMessage> {
    let (id, count) = receipt.split_once(':')?;
    state.get(id.parse().ok()?).filter(|message| message.receive_count.to_string() == count)
}

impl MemoryQueue {
    pub fn standard(clock: Arc<dyn Clock>, visibility: TimeDelta) -> Self {
        Self {
            clock,
            fifo: false,
            visibility,
            backstop: None,
            state: Mutex::default(),
            sent: Mutex::default(),
            changed: Notify::new(),
        }
    }

    pub(crate) fn fifo(
        clock: Arc<dyn Clock>,
        visibility: TimeDelta,
        backstop: Option<Arc<Self>>,
    ) -> Self {
        Self { fifo: true, backstop, ..Self::standard(clock, visibility) }
    }

    /// Every message in the queue, hidden or not.
    pub fn messages(&self) -> Vec<Outgoing> {
        lock(&self.state).all().map(|message| message.outgoing.clone()).collect()
    }

    pub fn is_empty(&self) -> bool {
        lock(&self.state).all().next().is_none()
    }

    /// Returns when a message may have become available.
    pub async fn changed(&self) {
        let now = self.clock.now();
        let next_visible = {
            let state = self.state_at(now);
            if !state.available(1).is_empty() {
                return;
            }
            state.next_due().map(|(at, _)| at)
        };
        let pause = next_visible.and_then(|at| (at - now).to_std().ok());
        tokio::select! {
            biased;
            () = self.changed.notified() => {}
            () = self.clock.sleep(pause.unwrap_or_default()), if pause.is_some() => {}
        }
    }

    fn check(&self, Outgoing { body, order }: &Outgoing) -> Result<(), &'static str> {
        let refused = |c: char| match c {
            '\t' | '\n' | '\r' => false,
            '\u{fffe}' | '\u{ffff}' => true,
            _ => c.is_control(),
        };
        if body.is_empty() || body.len() > MAX_BODY_BYTES || body.contains(refused) {
            return Err("the body is empty, over 1 MiB, or has a character that SQS refuses");
        }
        let is_id =
            |id: &String| (1..=128).contains(&id.len()) && id.bytes().all(|b| b.is_ascii_graphic());
        let is_valid = |order: &Order| is_id(&order.group_id) && is_id(&order.deduplication_id);
        if order.is_some() != self.fifo || !order.iter().all(is_valid) {
            return Err("a FIFO queue, and no other, needs a valid group id and deduplication id");
        }
        Ok(())
    }

    /// Brings the queue up to `now`: hidden messages become visible or move to the backstop, and
    /// old ones expire.
    fn state_at(&self, now: DateTime<Utc>) -> MutexGuard<'_, QueueState> {
        let mut state = lock(&self.state);
        while let Some((_, id)) = state.next_due().filter(|(at, _)| *at <= now)
            && let Some(message) = state.remove(id)
        {
            match self.backstop.as_ref().filter(|_| message.receive_count >= MAX_RECEIVES) {
                Some(backstop) => backstop.push(message.outgoing),
                None => state.insert(QueuedMessage { hidden_until: None, ..message }),
            }
        }
        let expired = state.all().take_while(|message| now - message.sent_at >= RETENTION);
        for id in expired.map(|message| message.id).collect::<Vec<_>>() {
            state.remove(id);
        }
        state
    }

    fn push(&self, outgoing: Outgoing) {
        let (mut sent, now) = (lock(&self.sent), self.clock.now());
        if let Some(order) = &outgoing.order {
            let identity = (order.group_id.clone(), order.deduplication_id.clone());
            let is_recent = |at: &DateTime<Utc>| now - *at < DEDUPLICATION_WINDOW;
            if sent.recently.get(&identity).is_some_and(is_recent) {
                return;
            }
            if sent.count.is_multiple_of(4096) {
                sent.recently.retain(|_, at| is_recent(at));
            }
            sent.recently.insert(identity, now);
        }
        sent.count += 1;
        lock(&self.state).insert(QueuedMessage {
            id: sent.count,
            outgoing,
            sent_at: now,
            received_at: now,
            hidden_until: None,
            receive_count: 0,
        });
        self.changed.notify_one();
    }
}

#[async_trait]
impl Queue for MemoryQueue {
    async fn send(&self, messages: Vec<Outgoing>) -> PortResult<()> {
        for message in messages {
            self.check(&message).map_err(|cause| PortError::new("queue send", cause))?;
            self.push(message);
        }
        Ok(())
    }

    async fn receive(&self, limit: usize) -> PortResult<Vec<Incoming>> {
        let now = self.clock.now();
        let (mut state, mut received) = (self.state_at(now), Vec::new());
        for id in state.available(limit.min(10)) {
            let Some(mut message) = state.remove(id) else { continue };
            message.receive_count += 1;
            (message.received_at, message.hidden_until) = (now, Some(now + self.visibility));
            received.push(Incoming {
                id: id.to_string(),
                receipt: format!("{id}:{}", message.receive_count),
                body: message.outgoing.body.clone(),
                receive_count: message.receive_count,
            });
            state.insert(message);
        }
        Ok(received)
    }

    async fn hide(&self, receipt: &str, duration: Duration) -> PortResult<()> {
        let (mut state, until) = (lock(&self.state), self.clock.now() + duration);
        let held = message_by_receipt(&state, receipt);
        let id = held.filter(|held| until - held.received_at < LONGEST_HIDING).map(|held| held.id);
        let refused = || PortError::new("queue hide", "the receipt is stale, or 12 h would pass");
        let message = id.and_then(|id| state.remove(id)).ok_or_else(refused)?;
        state.insert(QueuedMessage { hidden_until: Some(until), ..message });
        self.changed.notify_one();
        Ok(())
    }

    async fn delete(&self, receipt: &str) -> PortResult<()> {
        let mut state = lock(&self.state);
        if let Some(id) = message_by_receipt(&state, receipt).map(|held| held.id) {
            state.remove(id);
            self.changed.notify_one();
        }
        Ok(())
    }
}
