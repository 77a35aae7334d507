//! Buckets that are endpoints. Writing the payload counts as the POST, and fails in the same ways.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use serde_json::Value;
use threadpost_pipeline::ports::{ArchivedObject, EndpointBuckets, PortError, PortResult};

use super::receivers::Receivers;
use crate::Promise::{NothingLost, StableIds};
use crate::calls::Service;
use crate::simulator::{Simulator, lock};

pub struct FaultyBuckets {
    sim: Arc<Simulator>,
    receivers: Arc<Receivers>,
    written: Mutex<HashSet<String>>,
    /// The key of each event's payload, by bucket and event.
    payloads: Mutex<HashMap<(String, String), String>>,
}

impl FaultyBuckets {
    pub fn new(sim: Arc<Simulator>, receivers: Arc<Receivers>) -> Self {
        Self { sim, receivers, written: Mutex::default(), payloads: Mutex::default() }
    }

    fn check_payload(&self, bucket: &str, ArchivedObject { key, bytes, .. }: &ArchivedObject) {
        let payload: Value = serde_json::from_slice(bytes).expect("a payload is JSON");
        let journal = &mut self.sim.ledger().journal;
        journal.count("payloads written to a bucket");
        let raw = payload["data"]["raw"]["url"].as_str().filter(|url| url.starts_with("s3:"));
        if raw.is_some_and(|url| !lock(&self.written).contains(url)) {
            journal.broken(NothingLost, format!("{key} names a raw mail that is not there"));
        }
        let earlier =
            lock(&self.payloads).insert((bucket.into(), payload["id"].to_string()), key.clone());
        if earlier.is_some_and(|earlier| earlier != *key) {
            journal.broken(StableIds, format!("a repeat was written to another key, {key}"));
        }
    }
}

#[async_trait]
impl EndpointBuckets for FaultyBuckets {
    async fn put(&self, bucket: &str, object: ArchivedObject) -> PortResult<()> {
        let (sim, url) = (&self.sim, format!("s3://{bucket}/{}", object.key));
        if object.key.ends_with("/payload.json") {
            self.check_payload(bucket, &object);
            let is_taken = self.receivers.takes_unsigned(&url, object.bytes.into()).await;
            return is_taken.then_some(()).ok_or(PortError::new("S3 PutObject", "no answer"));
        }
        if sim.should_inject(sim.scenario.error_rate) {
            return Err(sim.fault("fault: call failed", Service::Bucket));
        }
        lock(&self.written).insert(url);
        sim.may_crash(sim.scenario.crash_rate).await;
        match sim.should_inject(sim.scenario.error_rate) {
            true => Err(sim.fault("fault: answer lost", Service::Bucket)),
            false => Ok(()),
        }
    }
}
