//! The stack under test, wired to ports that fail.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use chrono::{DateTime, TimeDelta, Utc};
use threadpost_auth::StaticDns;
use threadpost_local::{
    DrivenClock, MemoryQueue, MemoryStack, MemoryTable, SeededEntropy, Surroundings,
};
use threadpost_pipeline::api::Client;
use threadpost_pipeline::ports::Ports;
use threadpost_pipeline::{Pipeline, Settings};

use crate::chance::Chance;
use crate::faults::Service;
use crate::ledger::Ledger;
use crate::ports::{FaultyBlobs, FaultyKeys, FaultyQueue, FaultyTable, Receivers};
use crate::scenario::Scenario;

/// Midnight, so that the hours of a run are those of a rate limit.
pub const START: DateTime<Utc> = DateTime::from_timestamp(1_783_987_200, 0).expect("a time");

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// Nothing fails.
    Calm,
    Storm {
        throttled: Option<Service>,
    },
    Lull,
}

/// What the ports and the actors share.
pub struct Simulator {
    pub scenario: Scenario,
    pub chance: Chance,
    phase: Mutex<Phase>,
    ledger: Mutex<Ledger>,
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Simulator {
    pub fn ledger(&self) -> MutexGuard<'_, Ledger> {
        lock(&self.ledger)
    }

    pub fn phase(&self) -> Phase {
        *lock(&self.phase)
    }

    pub fn set_phase(&self, phase: Phase) {
        *lock(&self.phase) = phase;
        self.ledger().note(|| format!("the phase is {phase:?}"));
    }
}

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
        ledger.note(|| format!("{scenario:?}"));
        let settings = Settings {
            api_url: Some("https://api.example.net".into()),
            retention: TimeDelta::from_std(scenario.retention).expect("a number of days"),
            ..Settings::default()
        };
        let sim = Arc::new(Simulator {
            scenario,
            chance,
            phase: Phase::Calm.into(),
            ledger: ledger.into(),
        });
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
