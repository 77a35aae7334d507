//! Calls the pipeline as Lambda and its event sources would.

use std::sync::Arc;
use std::time::Duration;

use chrono::TimeDelta;
use serde_json::{Value, json};
use threadpost_pipeline::Pipeline;
use threadpost_pipeline::ports::{Incoming, Outgoing, Queue};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::task::JoinSet;

use crate::MemoryStack;

const DELIVERY_TIMEOUT: TimeDelta = TimeDelta::seconds(60);
const SWEEPER_TIMEOUT: TimeDelta = TimeDelta::seconds(180);
const CONCURRENT_BATCHES: usize = 50;

/// Runs until it is dropped.
pub struct Runtime {
    triggers: UnboundedSender<Value>,
    _functions: JoinSet<()>,
}

impl Runtime {
    pub fn start(stack: &MemoryStack, pipeline: &Arc<Pipeline>, sweep_every: Duration) -> Self {
        let (triggers, triggered) = unbounded_channel();
        stack.blobs.notify(triggers.clone());
        let mut functions = JoinSet::new();
        functions.spawn(parser(stack.clone(), pipeline.clone(), triggered));
        functions.spawn(delivery(stack.clone(), pipeline.clone()));
        functions.spawn(sweeper(stack.clone(), pipeline.clone(), sweep_every));
        Self { triggers, _functions: functions }
    }

    /// Invokes the parser with an S3 event or an SES notification.
    pub fn trigger(&self, payload: Value) {
        // Sending fails only if the parser's task has panicked, and that panic was printed.
        self.triggers.send(payload).ok();
    }
}

/// One trigger at a time, so that mail is accepted in the order in which it came.
async fn parser(
    stack: MemoryStack,
    pipeline: Arc<Pipeline>,
    mut triggers: UnboundedReceiver<Value>,
) {
    while let Some(payload) = triggers.recv().await {
        if let Err(error) = pipeline.handle_trigger(&payload).await {
            tracing::error!(%error, "a trigger failed, and is left to the sweeper");
            let body = json!({ "requestPayload": payload }).to_string();
            if let Err(error) =
                stack.failed_triggers.send(vec![Outgoing { body, order: None }]).await
            {
                tracing::error!(%error, "a failed trigger was not kept");
            }
        }
    }
}

async fn delivery(stack: MemoryStack, pipeline: Arc<Pipeline>) {
    let mut invocations = JoinSet::new();
    loop {
        while invocations.try_join_next().is_some() {}
        if invocations.len() >= CONCURRENT_BATCHES {
            invocations.join_next().await;
        }
        stack.webhooks.changed().await;
        let batch = stack.webhooks.receive(10).await.unwrap_or_default();
        if !batch.is_empty() {
            invocations.spawn(deliver(stack.clone(), pipeline.clone(), batch));
        }
    }
}

async fn deliver(stack: MemoryStack, pipeline: Arc<Pipeline>, batch: Vec<Incoming>) {
    let staying = pipeline.deliver(&batch, pipeline.now() + DELIVERY_TIMEOUT).await;
    for message in batch.iter().filter(|message| !staying.contains(&message.id)) {
        stack.webhooks.delete(&message.receipt).await.ok();
    }
}

async fn sweeper(stack: MemoryStack, pipeline: Arc<Pipeline>, every: Duration) {
    loop {
        stack.surroundings.clock.sleep(every).await;
        if let Err(error) = pipeline.sweep(pipeline.now() + SWEEPER_TIMEOUT).await {
            tracing::error!(%error, "a sweep failed");
        }
    }
}
