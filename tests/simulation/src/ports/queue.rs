//! A queue that fails, takes part of a batch, and duplicates messages.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use threadpost_local::MemoryQueue;
use threadpost_pipeline::ports::{Incoming, Outgoing, PortResult, Queue};
use tokio::time::sleep;

use crate::Promise;
use crate::faults::{Function, Service, caller};
use crate::scenario::{DAY, MINUTE, SECOND};
use crate::world::Stage;

pub struct FaultyQueue {
    pub stage: Arc<Stage>,
    pub service: Service,
    pub queue: Arc<MemoryQueue>,
}

impl FaultyQueue {
    async fn send_one(&self, message: Outgoing) {
        let stage = &self.stage;
        match (self.service, caller().0) {
            (Service::DeadLetters, _) => stage.ledger().dead_letter_sent(&message.body),
            (Service::Webhooks, Function::Api) => stage.ledger().operator_queued(&message.body),
            _ => {}
        }
        if self.service == Service::Webhooks && stage.befalls(stage.scenario.mishap_rate / 2.0) {
            self.duplicate_later(message.clone());
        }
        if let Err(error) = self.queue.send(vec![message]).await {
            stage.ledger().broken(Promise::NothingLost, error.to_string());
        }
    }

    fn duplicate_later(&self, mut message: Outgoing) {
        let (chance, queue) = (&self.stage.chance, self.queue.clone());
        let delay = chance.up_to(chance.pick(&[SECOND, 10 * MINUTE, 2 * DAY]));
        message.order.iter_mut().for_each(|order| order.deduplication_id.push('+'));
        self.stage.ledger().count("fault: queue message duplicated");
        tokio::spawn(async move {
            sleep(delay).await;
            queue.send(vec![message]).await
        });
    }
}

#[async_trait]
impl Queue for FaultyQueue {
    async fn send(&self, messages: Vec<Outgoing>) -> PortResult<()> {
        let (stage, mut outcome) = (&self.stage, Ok(()));
        let send = async move {
            for message in messages {
                match stage.befalls(stage.scenario.error_rate / 2.0) {
                    true => outcome = Err(stage.fault("fault: batch partly sent", self.service)),
                    false => self.send_one(message).await,
                }
            }
            outcome
        };
        stage.call(self.service, send).await
    }

    async fn receive(&self, limit: usize) -> PortResult<Vec<Incoming>> {
        let received = self.stage.call(self.service, self.queue.receive(limit)).await?;
        if self.service == Service::FailedTriggers {
            self.stage.ledger().retrying(caller(), received.first().map(|one| &*one.body));
        }
        Ok(received)
    }

    async fn hide(&self, receipt: &str, duration: Duration) -> PortResult<()> {
        self.stage.call(self.service, self.queue.hide(receipt, duration)).await
    }

    async fn delete(&self, receipt: &str) -> PortResult<()> {
        self.stage.call(self.service, self.queue.delete(receipt)).await
    }
}
