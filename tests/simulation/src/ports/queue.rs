//! A queue that fails, takes part of a batch, and duplicates messages.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use threadpost_local::MemoryQueue;
use threadpost_pipeline::ports::{Incoming, Outgoing, PortResult, Queue};
use tokio::time::sleep;

use crate::Promise;
use crate::calls::{Function, Service};
use crate::faults::caller;
use crate::scenario::{DAY, MINUTE, SECOND};
use crate::simulator::Simulator;

pub struct FaultyQueue {
    pub sim: Arc<Simulator>,
    pub service: Service,
    pub queue: Arc<MemoryQueue>,
}

impl FaultyQueue {
    async fn send_one(&self, message: Outgoing) {
        let sim = &self.sim;
        match (self.service, caller().0) {
            (Service::DeadLetters, _) => sim.ledger().deliveries.dead_letter_sent(&message.body),
            (Service::Webhooks, Function::Api) => {
                sim.ledger().deliveries.operator_queued(&message.body)
            }
            _ => {}
        }
        if self.service == Service::Webhooks
            && sim.should_inject(sim.scenario.message_fault_rate / 2.0)
        {
            self.duplicate_later(message.clone());
        }
        if let Err(error) = self.queue.send(vec![message]).await {
            sim.ledger().journal.broken(Promise::NothingLost, error.to_string());
        }
    }

    fn duplicate_later(&self, mut message: Outgoing) {
        let (chance, queue) = (&self.sim.chance, self.queue.clone());
        let delay = chance.up_to(chance.pick(&[SECOND, 10 * MINUTE, 2 * DAY]));
        message.order.iter_mut().for_each(|order| order.deduplication_id.push('+'));
        self.sim.ledger().journal.count("fault: queue message duplicated");
        tokio::spawn(async move {
            sleep(delay).await;
            queue.send(vec![message]).await
        });
    }
}

#[async_trait]
impl Queue for FaultyQueue {
    async fn send(&self, messages: Vec<Outgoing>) -> PortResult<()> {
        let (sim, mut outcome) = (&self.sim, Ok(()));
        let send = async move {
            for message in messages {
                match sim.should_inject(sim.scenario.error_rate / 2.0) {
                    true => outcome = Err(sim.fault("fault: batch partly sent", self.service)),
                    false => self.send_one(message).await,
                }
            }
            outcome
        };
        sim.call(self.service, send).await
    }

    async fn receive(&self, limit: usize) -> PortResult<Vec<Incoming>> {
        let received = self.sim.call(self.service, self.queue.receive(limit)).await?;
        if self.service == Service::FailedTriggers && caller().0 == Function::Sweeper {
            self.sim.ledger().retrying(caller(), received.first().map(|one| &*one.body));
        }
        Ok(received)
    }

    async fn hide(&self, receipt: &str, duration: Duration) -> PortResult<()> {
        self.sim.call(self.service, self.queue.hide(receipt, duration)).await
    }

    async fn delete(&self, receipt: &str) -> PortResult<()> {
        self.sim.call(self.service, self.queue.delete(receipt)).await
    }
}
