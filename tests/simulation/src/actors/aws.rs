//! Lambda's event sources, the schedule, the bucket's lifecycle and the table's TTL.

use std::sync::Arc;

use serde::Serialize;
use serde_json::{Value, json};
use threadpost_pipeline::ports::{Incoming, Outgoing, Queue};
use tokio::time::sleep;

use crate::calls::Function;
use crate::scenario::{MINUTE, SECOND};
use crate::world::World;

/// An asynchronous invocation: tried three times, and then left in the failure queue. A mail's
/// trigger has the mail's number as its `id`.
pub async fn trigger(world: Arc<World>, id: impl Serialize, payload: Value) {
    let sim = &world.sim;
    // SNS gives up on a function that it cannot reach.
    let tries = if sim.should_inject(sim.scenario.message_fault_rate / 3.0) { 0 } else { 3 };
    for tried in 1..=tries {
        match sim.invoke(Function::Parser, world.pipeline.handle_trigger(&payload)).await {
            Some(Ok(())) => return,
            _ => sleep(tried % 3 * MINUTE).await,
        }
    }
    let body = json!({ "requestContext": { "requestId": id }, "requestPayload": payload });
    let message = Outgoing { body: body.to_string(), order: None };
    world.stack.failed_triggers.send(vec![message]).await.expect("a trigger fits in a message");
}

pub async fn poll_webhook_queue(world: Arc<World>) {
    let (sim, queue) = (&world.sim, &world.stack.webhooks);
    loop {
        queue.changed().await;
        sleep(sim.chance.up_to(SECOND / 20)).await;
        let batch = queue.receive(1 + sim.chance.below(10)).await.unwrap_or_default();
        if batch.is_empty() {
            continue;
        }
        if sim.should_inject(sim.scenario.message_fault_rate / 2.0) {
            sim.ledger().journal.count("fault: queue messages expired");
            sim.ledger().journal.note(|| format!("{} queue messages expire", batch.len()));
            for message in &batch {
                queue.delete(&message.receipt).await.ok();
            }
            continue;
        }
        if sim.should_inject(sim.scenario.message_fault_rate) {
            sim.ledger().journal.count("fault: batch given to two functions");
            tokio::spawn(deliver(world.clone(), batch.clone()));
        }
        tokio::spawn(deliver(world.clone(), batch));
    }
}

async fn deliver(world: Arc<World>, batch: Vec<Incoming>) {
    let World { sim, pipeline, stack, .. } = &*world;
    let handler = pipeline.deliver(&batch, pipeline.now() + Function::Delivery.timeout());
    let Some(staying) = sim.invoke(Function::Delivery, handler).await else { return };
    for message in batch.iter().filter(|message| !staying.contains(&message.id)) {
        stack.webhooks.delete(&message.receipt).await.ok();
    }
}

pub async fn sweep(world: Arc<World>) {
    let World { sim, pipeline, stack, .. } = &*world;
    let now = pipeline.now();
    stack.blobs.expire(now - sim.scenario.retention);
    stack.table.expire(now - sim.scenario.ttl_lag);
    sim.ledger().journal.count("sweeps");
    sim.invoke(Function::Sweeper, pipeline.sweep(now + Function::Sweeper.timeout())).await;
}
