//! The stack under test, wired to ports that fail.

use std::sync::Arc;

use chrono::TimeDelta;
use serde_json::Value;
use threadpost_auth::StaticDns;
use threadpost_local::{
    DrivenClock, MemoryQueue, MemoryStack, MemoryTable, SeededEntropy, Surroundings,
};
use threadpost_pipeline::api::Client;
use threadpost_pipeline::ports::{Blobs, Item, Ports};
use threadpost_pipeline::{Options, Pipeline, Settings};

use crate::calls::Service;
use crate::chance::Chance;
use crate::ledger::{Ledger, QUEUE_PREFIX};
use crate::ports::{
    FaultyBlobs, FaultyBuckets, FaultyKeys, FaultyMailer, FaultyQueue, FaultyTable, Receivers,
};
use crate::scenario::{START, Scenario};
use crate::simulator::Simulator;

pub struct World {
    pub sim: Arc<Simulator>,
    /// The services themselves, which never fail.
    pub stack: MemoryStack,
    pub receivers: Arc<Receivers>,
    pub pipeline: Arc<Pipeline>,
    pub api: Client,
}

impl World {
    pub fn new(seed: u64, traced: bool) -> Arc<Self> {
        let chance = Chance::new(seed);
        let (scenario, mut ledger) = (Scenario::draw(seed, &chance), Ledger::new(traced));
        ledger.journal.note(|| format!("{scenario:?}"));
        let sim = Arc::new(Simulator::new(scenario, chance, ledger));
        let receivers = Arc::new(Receivers::new(sim.clone()));
        let mut stack = MemoryStack::new(Surroundings {
            clock: Arc::new(DrivenClock::starting_at(START)),
            entropy: Arc::new(SeededEntropy::new(seed)),
            http: receivers.clone(),
            dns: Arc::new(StaticDns::off()),
        });
        stack.table = MemoryTable::with_lagging_index().into();
        let pipeline = Arc::new(pipeline(&sim, &stack, &receivers, None));
        Arc::new(Self { sim, stack, receivers, api: Client::new(pipeline.clone()), pipeline })
    }

    /// The same stack after an update that sets `CanaryAddress`.
    pub fn pipeline_with_canary(&self, address: &str) -> Pipeline {
        pipeline(&self.sim, &self.stack, &self.receivers, Some(address))
    }

    /// The key of an item or an object whose text is wanted.
    pub async fn find_stored(&self, is_wanted: impl Fn(&str) -> bool) -> Option<String> {
        let mut items = self.stack.table.items().into_iter();
        let texts_of =
            |item: &Item| [&item.data["subject"], &item.data["summary"]].map(Value::to_string);
        if let Some(item) = items.find(|item| is_wanted(&texts_of(item).concat())) {
            return Some(item.key.partition);
        }
        let mut after = None;
        loop {
            let page = self.stack.blobs.versions("", after.as_ref()).await.ok()?;
            for place in &page {
                let bytes = self.stack.blobs.get(place, u64::MAX).await.ok()??.bytes?;
                if is_wanted(&String::from_utf8_lossy(&bytes)) {
                    return Some(place.key.clone());
                }
            }
            after = Some(page.into_iter().next_back()?);
        }
    }
}

fn pipeline(
    sim: &Arc<Simulator>,
    stack: &MemoryStack,
    receivers: &Arc<Receivers>,
    canary_address: Option<&str>,
) -> Pipeline {
    let settings = Settings {
        api_url: Some("https://api.example.net".into()),
        allow_replies: true,
        retention: TimeDelta::from_std(sim.scenario.retention).expect("a number of days"),
        ..Settings::default()
    };
    let mut options = Options::default();
    options.endpoint_queues = Some(receivers.clone());
    options.allowed_queues = vec![format!("{QUEUE_PREFIX}*")];
    options.endpoint_buckets = Some(Arc::new(FaultyBuckets::new(sim.clone(), receivers.clone())));
    options.allowed_buckets = vec!["app*".into()];
    options.canary_address = canary_address.map(String::from);
    Pipeline::with_options(faulty_ports(sim, stack, receivers), settings, options)
}

fn faulty_ports(sim: &Arc<Simulator>, stack: &MemoryStack, receivers: &Arc<Receivers>) -> Ports {
    let queue = |service, queue: &Arc<MemoryQueue>| {
        Arc::new(FaultyQueue { sim: sim.clone(), service, queue: queue.clone() })
    };
    Ports {
        blobs: Arc::new(FaultyBlobs { sim: sim.clone(), blobs: stack.blobs.clone() }),
        table: Arc::new(FaultyTable::new(sim.clone(), stack.table.clone())),
        webhooks: queue(Service::Webhooks, &stack.webhooks),
        dead_letters: queue(Service::DeadLetters, &stack.dead_letters),
        failed_triggers: queue(Service::FailedTriggers, &stack.failed_triggers),
        mailer: Arc::new(FaultyMailer::new(sim.clone(), receivers.clone())),
        keys: Arc::new(FaultyKeys { sim: sim.clone(), keys: stack.keys.clone() }),
        ..stack.ports()
    }
}
