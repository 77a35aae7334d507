//! The stack under test, wired to ports that fail.

use std::sync::Arc;

use chrono::TimeDelta;
use threadpost_auth::StaticDns;
use threadpost_local::{
    DrivenClock, MemoryQueue, MemoryStack, MemoryTable, SeededEntropy, Surroundings,
};
use threadpost_pipeline::api::Client;
use threadpost_pipeline::ports::Ports;
use threadpost_pipeline::{Pipeline, Settings};

use crate::calls::Service;
use crate::chance::Chance;
use crate::ledger::Ledger;
use crate::ports::{FaultyBlobs, FaultyKeys, FaultyQueue, FaultyTable, Receivers};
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
        let settings = Settings {
            api_url: Some("https://api.example.net".into()),
            retention: TimeDelta::from_std(scenario.retention).expect("a number of days"),
            ..Settings::default()
        };
        let sim = Arc::new(Simulator::new(scenario, chance, ledger));
        let receivers = Arc::new(Receivers::new(sim.clone()));
        let mut stack = MemoryStack::new(Surroundings {
            clock: Arc::new(DrivenClock::starting_at(START)),
            entropy: Arc::new(SeededEntropy::new(seed)),
            http: receivers.clone(),
            dns: Arc::new(StaticDns::off()),
        });
        stack.table = MemoryTable::with_lagging_index().into();
        let pipeline = Arc::new(Pipeline::new(faulty_ports(&sim, &stack), settings));
        Arc::new(Self { sim, stack, receivers, api: Client::new(pipeline.clone()), pipeline })
    }
}

fn faulty_ports(sim: &Arc<Simulator>, stack: &MemoryStack) -> Ports {
    let queue = |service, queue: &Arc<MemoryQueue>| {
        Arc::new(FaultyQueue { sim: sim.clone(), service, queue: queue.clone() })
    };
    Ports {
        blobs: Arc::new(FaultyBlobs { sim: sim.clone(), blobs: stack.blobs.clone() }),
        table: Arc::new(FaultyTable::new(sim.clone(), stack.table.clone())),
        webhooks: queue(Service::Webhooks, &stack.webhooks),
        dead_letters: queue(Service::DeadLetters, &stack.dead_letters),
        failed_triggers: queue(Service::FailedTriggers, &stack.failed_triggers),
        keys: Arc::new(FaultyKeys { sim: sim.clone(), keys: stack.keys.clone() }),
        ..stack.ports()
    }
}
