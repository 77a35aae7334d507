//! The course of a run: storms and lulls, a recovery in which all must end, and a calm.

use std::sync::Arc;
use std::time::Duration;

use serde_json::json;
use threadpost_pipeline_tests::rewrite_as_version_1;
use tokio::time::{Instant, sleep};

use crate::actors::{
    aws, customers, operator, poller, product, records, returns, self_tests, senders,
};
use crate::calls::{Function, Service};
use crate::ledger::{Effort, State};
use crate::ports::LATEST_WRITE;
use crate::scenario::{DAY, HOUR, MINUTE, SECOND};
use crate::simulator::Phase;
use crate::world::World;
use crate::{Promise, calm, lists};

/// The longest wait before an attempt, with room for sparse sweeps.
const TIME_TO_END: Duration = Duration::from_hours(36);
/// For each event and POST of a run. Most are those of timers, which wake each quarter of an hour.
const MOST_CALLS_EACH: u64 = 100;
const POLLS_PER_STORM: usize = 8;

pub async fn play(world: &Arc<World>) {
    let (sim, scenario) = (&world.sim, &world.sim.scenario);
    operator::create_inboxes(world).await;
    product::create_key(world).await;
    for _ in 0..scenario.endpoints {
        operator::register(world).await;
    }
    tokio::spawn(aws::poll_webhook_queue(world.clone()));
    tokio::spawn(returns::report(world.clone()));
    for number in 0..scenario.storms {
        if number == 0 && scenario.has_loop {
            tokio::join!(biased; storm(world), product::answer_a_machine(world));
        } else {
            storm(world).await;
        }
        if number == 0 && scenario.is_updated {
            update(world).await;
        }
        lull(world, sim.chance.up_to(scenario.longest_lull)).await;
    }

    sim.set_phase(Phase::Calm);
    // A 410 that is in flight may yet disable its endpoint.
    sleep(Function::Sweeper.timeout()).await;
    records::finish_erasing(world).await;
    wait_for_returns(world).await;
    operator::enable_stopped(world).await;
    wait_until_all_end(world).await;
    if !scenario.is_wide {
        // A message that a crashed function had received is hidden for six minutes.
        sleep(7 * MINUTE).await;
        calm::play(world).await;
        operator::enable_stopped(world).await;
        wait_until_all_end(world).await;
    }
    replay_dead_deliveries(world).await;
    lists::check(world).await;
    poller::catch_up(world).await;
    sim.ledger().check_effort(Effort::default(), MOST_CALLS_EACH);
    if !scenario.is_wide {
        Box::pin(self_tests::play(world)).await;
        operator::enable_stopped(world).await;
        wait_until_all_end(world).await;
    }
}

/// The stack is updated from format version 1, with all that the last storm left unfinished.
async fn update(world: &Arc<World>) {
    let (sim, chance) = (&world.sim, &world.sim.chance);
    sim.set_phase(Phase::Calm);
    // No call of today's code may be under way, since in a real update it has not run yet.
    sleep(LATEST_WRITE).await;
    while !sim.is_idle() {
        sleep(SECOND).await;
    }
    rewrite_as_version_1(&world.stack.table).await;
    sim.ledger().journal.count("updates from format version 1");
    storm(world).await;

    // The scan begins four minutes after the first sweep, and so in the next storm.
    sleep(4 * MINUTE).await;
    let sweeps = async {
        for _ in 0..8 {
            tokio::spawn(aws::sweep(world.clone()));
            sleep(chance.up_to(5 * SECOND)).await;
            if chance.happens(0.04) {
                customers::sign_up_through_version_1(world).await;
            }
        }
    };
    tokio::join!(biased; storm(world), sweeps);
}

async fn storm(world: &Arc<World>) {
    use Service::*;
    let (sim, scenario, chance) = (&world.sim, &world.sim.scenario, &world.sim.chance);
    let length = chance.pick(&[SECOND, 20 * SECOND, 3 * MINUTE, 20 * MINUTE]);
    let pause = |steps: usize| sleep(chance.up_to(2 * length / steps as u32));
    sim.set_phase(Phase::Storm { throttled: None });
    let mail = async {
        for _ in 0..scenario.mails_per_storm {
            pause(scenario.mails_per_storm).await;
            senders::send(world).await;
        }
    };
    let operator = async {
        for _ in 0..scenario.operator_acts_per_storm {
            pause(scenario.operator_acts_per_storm).await;
            operator::act_at_random(world).await;
        }
    };
    let customers = async {
        for _ in 0..scenario.customer_acts_per_storm {
            pause(scenario.customer_acts_per_storm).await;
            customers::act_at_random(world).await;
        }
    };
    let records = async {
        for _ in 0..scenario.mail_acts_per_storm {
            pause(scenario.mail_acts_per_storm).await;
            records::act_at_random(world).await;
        }
    };
    let polls = async {
        for _ in 0..POLLS_PER_STORM {
            pause(POLLS_PER_STORM).await;
            poller::poll(world).await;
        }
    };
    // Outages outlast the mail, so that retries meet faults too.
    let outages = async {
        for longest in [length / 2, length, 4 * MINUTE] {
            world.receivers.redraw_behaviors();
            let service = chance.pick(&[
                Table,
                Table,
                Bucket,
                Webhooks,
                DeadLetters,
                FailedTriggers,
                Secrets,
            ]);
            let throttled = sim.should_inject(scenario.error_rate * 6.0).then_some(service);
            sim.set_phase(Phase::Storm { throttled });
            sleep(chance.up_to(longest)).await;
            tokio::spawn(aws::sweep(world.clone()));
        }
        sleep(SECOND).await;
    };
    tokio::join!(biased; mail, operator, customers, records, polls, outages);
}

/// Sweeps are far sparser than the stack's one a minute. That saves time, and tests that no
/// promise rests on their pace.
async fn lull(world: &Arc<World>, length: Duration) {
    let (chance, end) = (&world.sim.chance, Instant::now() + length);
    world.sim.set_phase(Phase::Lull);
    if chance.happens(0.5) {
        operator::enable_stopped(world).await;
    }
    while Instant::now() < end {
        let pause = if world.stack.failed_triggers.is_empty() { DAY } else { 7 * MINUTE };
        sleep((pause / 2 + chance.up_to(pause / 2)).min(end - Instant::now())).await;
        aws::sweep(world.clone()).await;
        if chance.happens(0.3) {
            world.receivers.redraw_behaviors();
        }
    }
}

/// A report on a forward that is still on its way may yet disable an endpoint.
async fn wait_for_returns(world: &Arc<World>) {
    if !world.sim.scenario.has_returns() {
        return;
    }
    let (deadline, lambdas_retries) = (Instant::now() + TIME_TO_END, 6 * MINUTE);
    sleep(returns::LONGEST_DELAY + lambdas_retries).await;
    while !world.stack.failed_triggers.is_empty() && Instant::now() < deadline {
        aws::sweep(world.clone()).await;
        sleep(7 * MINUTE).await;
    }
}

async fn wait_until_all_end(world: &Arc<World>) {
    let (deadline, mut pause) = (Instant::now() + TIME_TO_END, 7 * MINUTE);
    loop {
        let Some((promise, what)) = world.sim.ledger().unfinished() else { return };
        if Instant::now() > deadline {
            return world.sim.ledger().journal.broken(promise, what);
        }
        aws::sweep(world.clone()).await;
        sleep(pause).await;
        if world.stack.failed_triggers.is_empty() {
            pause = (pause * 2).min(2 * HOUR);
        }
    }
}

/// Every dead delivery must be listed and replayable, however long ago it died.
async fn replay_dead_deliveries(world: &Arc<World>) {
    let sim = &world.sim;
    let dead = sim.ledger().deliveries_in(State::Dead);
    if dead.is_empty() {
        return;
    }
    sleep(sim.scenario.index_lag + SECOND).await;
    let listed = sim.invoke(Function::Api, world.api.list("/deliveries?status=dead")).await;
    let listed = listed.and_then(Result::ok).unwrap_or_default();
    let still_dead = sim.ledger().deliveries_in(State::Dead);
    for id in still_dead.iter().filter(|id| !listed.iter().any(|one| one["id"] == id.to_string())) {
        sim.ledger().journal.broken(Promise::NothingLost, format!("{id} is dead, and not listed"));
    }
    if sim.chance.happens(0.5) {
        operator::redrive(world).await;
        sleep(20 * MINUTE).await;
    }
    let left = sim.ledger().deliveries_in(State::Dead);
    for id in left {
        operator::request(world, "POST", &format!("/deliveries/{id}/replay"), json!({})).await;
    }
    wait_until_all_end(world).await;
    let delivered = sim.ledger().deliveries_in(State::Delivered);
    for id in dead.iter().filter(|id| !delivered.contains(id)) {
        sim.ledger().journal.broken(Promise::NothingLost, format!("{id} could not be replayed"));
    }
}
