//! The real handlers on the in-memory ports, under faults, from a seed.
//!
//! A seed gives a scenario. Actors play it on tokio's paused clock, the ports inject faults, and
//! the ledger holds all that happens against the promises in `docs/reference/guarantees.md`.

mod actors;
mod calls;
mod calm;
mod chance;
mod faults;
mod ledger;
mod lists;
mod ports;
mod report;
mod scenario;
mod simulator;
mod timeline;
mod world;

pub use crate::report::{Failure, Promise, Tally};

/// Plays one seed, and counts what happened.
pub fn simulate(seed: u64) -> Result<Tally, Failure> {
    // Tracing is slow, and a seed that fails can be played again.
    play(seed, false).0.or_else(|_| play(seed, true).0)
}

/// All that happens in one seed, a line for each step.
pub fn trace(seed: u64) -> Vec<String> {
    play(seed, true).1
}

fn play(seed: u64, traced: bool) -> (Result<Tally, Failure>, Vec<String>) {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let runtime = builder.enable_time().start_paused(true).build().expect("it needs no resources");
    runtime.block_on(async {
        let world = world::World::new(seed, traced);
        timeline::play(&world).await;
        world.sim.ledger().close(seed, world.sim.scenario.retention)
    })
}
