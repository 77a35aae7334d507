//! A calm: AWS works and sweeps every minute, only endpoints misbehave, and every wait is watched.

use std::sync::Arc;

use serde_json::json;
use tokio::time::sleep;

use crate::Promise;
use crate::actors::{aws, operator, senders};
use crate::ports::{Behavior, Script};
use crate::scenario::{MINUTE, SECOND};
use crate::world::World;

const EPISODES: usize = 3;
/// POSTs a second.
const LIMIT: f64 = 0.5;
/// For each event and POST of an episode.
const MOST_CALLS_EACH: u64 = 60;

pub async fn play(world: &Arc<World>) {
    let sweeps = async {
        loop {
            sleep(MINUTE).await;
            tokio::spawn(aws::sweep(world.clone()));
        }
    };
    let checks = async {
        loop {
            sleep(2 * SECOND).await;
            let script = world.receivers.script();
            let takes = |endpoint, subject: Option<&str>| {
                script.behavior(endpoint, subject) == Behavior::Healthy
            };
            world.sim.ledger().check_waits(takes);
        }
    };
    tokio::select! {
        biased;
        () = episodes(world) => {}
        () = sweeps => {}
        () = checks => {}
    }
}

/// Each troubles a new endpoint, while the others are healthy.
async fn episodes(world: &Arc<World>) {
    let sim = &world.sim;
    for _ in 0..EPISODES {
        let endpoint = sim.ledger().endpoints.len();
        let (kind, effort) = (sim.chance.below(13), sim.ledger().effort);
        match kind {
            10..12 => operator::register_for(world, None, Some(LIMIT)).await,
            _ => operator::register(world).await,
        }
        let episode = match kind {
            0..2 => refuse_many(world, endpoint).await,
            2 => fail_a_tenth_of_a_burst(world, endpoint).await,
            3..6 => end_a_wait(world, endpoint).await,
            6..8 => hang(world, endpoint).await,
            8..10 => mix(world).await,
            10..12 => flood_a_limit(world, endpoint).await,
            _ => chain_merges(world, endpoint).await,
        };
        sim.ledger().check_effort(effort, MOST_CALLS_EACH);
        sim.ledger().journal.count(episode);
        *world.receivers.script() = Script::default();
        let registered = sim.ledger().endpoints[endpoint].registered;
        if let Some((id, _)) = registered {
            operator::request(world, "DELETE", &format!("/webhooks/{id}"), json!({})).await;
        }
    }
}

async fn send_refused(world: &Arc<World>, endpoint: usize) -> usize {
    let mail = senders::send_promptly(world, &[]).await;
    world.receivers.script().refusals.insert((endpoint, senders::subject(mail)));
    mail
}

async fn refuse_many(world: &Arc<World>, endpoint: usize) -> &'static str {
    let chance = &world.sim.chance;
    for _ in 0..20 + chance.below(20) {
        send_refused(world, endpoint).await;
        sleep(chance.up_to(2 * SECOND)).await;
    }
    sleep(chance.up_to(4 * MINUTE)).await;
    senders::send_promptly(world, &[]).await;
    for _ in 0..chance.below(4) {
        send_refused(world, endpoint).await;
    }
    sleep(5 * MINUTE + 10 * SECOND).await;
    "calms with many refused mails"
}

async fn fail_a_tenth_of_a_burst(world: &Arc<World>, endpoint: usize) -> &'static str {
    world.receivers.script().behaviors.insert(endpoint, Behavior::NineOfTen);
    for _ in 0..120 {
        senders::send_promptly(world, &[]).await;
    }
    sleep(20 * SECOND).await;
    let mut ledger = world.sim.ledger();
    if ledger.endpoints[endpoint].disabled_at.is_some() {
        let detail = format!("app{endpoint} takes nine POSTs of ten, and was disabled");
        ledger.journal.broken(Promise::StaysEnabled, detail);
    }
    "calms with a burst"
}

/// The operator ends a failing delivery's wait in some way, and its thread then goes on.
async fn end_a_wait(world: &Arc<World>, endpoint: usize) -> &'static str {
    let chance = &world.sim.chance;
    let mut cited = vec![send_refused(world, endpoint).await];
    sleep(chance.pick(&[5 * SECOND, 70 * SECOND])).await;
    let Some(id) = world.sim.ledger().last_posted_to(endpoint) else { return "calms cut short" };
    if chance.happens(0.5) {
        // The failing thread is the younger one of a merge. A sending event has no id to cite.
        let mails = world.sim.ledger().acceptance.mails.clone();
        cited.extend(mails.iter().position(|mail| !mail.is_sending_event));
        senders::send_promptly(world, &cited).await;
        sleep(SECOND).await;
    }
    let act = async |verb: &str| {
        operator::request(world, "POST", &format!("/deliveries/{id}/{verb}"), json!({})).await;
        sleep(2 * SECOND).await;
    };
    let verb = chance.pick(&["retry", "discard", "redrive"]);
    if verb == "redrive" {
        for _ in 0..6 {
            act("retry").await;
        }
    }
    *world.receivers.script() = Script::default();
    match verb {
        "redrive" => operator::redrive(world).await,
        verb => act(verb).await,
    }
    sleep(5 * SECOND).await;
    senders::send_promptly(world, &cited).await;
    sleep(30 * SECOND).await;
    "calms with a wait that was ended"
}

/// The backlog of a rate limit must go at the rate that stands, whatever the operator does to it.
async fn flood_a_limit(world: &Arc<World>, endpoint: usize) -> &'static str {
    let (chance, mut rate) = (&world.sim.chance, LIMIT);
    for _ in 0..30 {
        senders::send_promptly(world, &[]).await;
    }
    sleep(5 * SECOND + chance.up_to(5 * SECOND)).await;
    let open = || world.sim.ledger().open_deliveries_to(endpoint);
    let registered = world.sim.ledger().endpoints[endpoint].registered;
    match (chance.pick(&["retry", "discard", "change"]), registered) {
        ("change", Some((id, _))) => {
            let limit = chance.pick(&[None, Some(0.2), Some(5.0)]);
            rate = limit.unwrap_or(f64::INFINITY);
            let change = json!({ "rate_limit": limit });
            operator::request(world, "PATCH", &format!("/webhooks/{id}"), change).await;
        }
        (verb, _) => {
            for id in open() {
                operator::request(world, "POST", &format!("/deliveries/{id}/{verb}"), json!({}))
                    .await;
            }
        }
    }
    senders::send_promptly(world, &[]).await;
    let backlog = open().len() + 1;
    sleep(SECOND.mul_f64(backlog as f64 / rate) + 10 * SECOND).await;
    if let Some(id) = open().first() {
        let detail = format!("{id} still waits, though {backlog} have had their turns");
        world.sim.ledger().journal.broken(Promise::LimitUsed, detail);
    }
    "calms with a flood at a rate limit"
}

/// Each thread is merged into the one before it, and all wait for a refused mail in the last.
async fn chain_merges(world: &Arc<World>, endpoint: usize) -> &'static str {
    let mut roots = Vec::new();
    for _ in 0..12 {
        roots.push(senders::send_promptly(world, &[]).await);
        sleep(SECOND).await;
    }
    roots.push(send_refused(world, endpoint).await);
    for pair in roots.windows(2).rev() {
        sleep(SECOND).await;
        senders::send_promptly(world, pair).await;
    }
    sleep(10 * SECOND).await;
    *world.receivers.script() = Script::default();
    sleep(MINUTE).await;
    "calms with a chain of merges"
}

async fn hang(world: &Arc<World>, endpoint: usize) -> &'static str {
    world.receivers.script().behaviors.insert(endpoint, Behavior::Stuck);
    for _ in 0..3 {
        let first = senders::send_promptly(world, &[]).await;
        sleep(2 * SECOND).await;
        senders::send_promptly(world, &[first]).await;
    }
    sleep(2 * MINUTE).await;
    "calms with an endpoint that hangs"
}

/// The mail, the endpoints and the operator of a storm, without its faults.
async fn mix(world: &Arc<World>) -> &'static str {
    use Behavior::*;
    let chance = &world.sim.chance;
    for step in 0..30 {
        let endpoint = chance.below(world.sim.ledger().endpoints.len());
        let behavior = chance.pick(&[Healthy, Healthy, Slow, Flapping, Hanging, Down, Limiting]);
        if step % 5 == 0 {
            world.receivers.script().behaviors.insert(endpoint, behavior);
        }
        senders::send(world).await;
        if chance.happens(0.4) {
            operator::act_at_random(world).await;
        }
        sleep(chance.up_to(15 * SECOND)).await;
    }
    sleep(2 * MINUTE).await;
    "calms with a mix of troubles"
}
