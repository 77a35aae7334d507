//! An operator who works through the API, whose calls fail like any others.

use base64::prelude::*;
use serde_json::{Value, json};
use threadpost_formats::ids::{DeliveryId, InboxId};

use crate::calls::Function;
use crate::ledger::{Endpoint, QUEUE_PREFIX, State};
use crate::scenario::{HOURLY_LIMIT, Inbox};
use crate::world::World;

pub async fn request(world: &World, method: &str, path: &str, body: Value) -> Option<Value> {
    world.sim.ledger().journal.note(|| format!("the operator asks {method} {path}"));
    let call = world.api.call(method, path, body.to_string().into());
    let answer = world.sim.invoke(Function::Api, call).await?;
    answer
        .inspect_err(|why| world.sim.ledger().journal.note(|| format!("{path} is refused: {why}")))
        .ok()
}

pub async fn create_inboxes(world: &World) {
    let rule =
        json!({ "match": { "domain": "example.org" }, "rateLimit": { "perHour": HOURLY_LIMIT } });
    let policy = json!({ "defaultAction": "bounce", "senders": [rule] });
    for (inbox, name, policy) in
        [(Inbox::Open, "help", Value::Null), (Inbox::Limited, "sales", policy)]
    {
        let body =
            json!({ "name": name, "addresses": [format!("{name}@example.com")], "policy": policy });
        let created = request(world, "POST", "/inboxes", body).await;
        let id = created.and_then(|created| created["id"].as_str()?.parse().ok());
        world.sim.ledger().acceptance.inboxes.insert(id.expect("nothing fails yet"), inbox);
    }
}

pub async fn register(world: &World) {
    let inboxes = world.sim.ledger().acceptance.inboxes.clone();
    let mut lasting = inboxes.into_iter().filter(|(_, inbox)| !inbox.is_customers());
    register_for(world, lasting.find(|_| world.sim.chance.happens(0.1)), None).await;
}

/// The endpoint takes the mail of `only` that inbox, or else of all.
pub async fn register_for(world: &World, only: Option<(InboxId, Inbox)>, rate_limit: Option<f64>) {
    let chance = &world.sim.chance;
    let others = ["thread.merged", "message.delivered", "message.bounced"];
    let mut events: Vec<_> = others.into_iter().filter(|_| chance.happens(0.6)).collect();
    events.push("message.received");
    let body = {
        let mut ledger = world.sim.ledger();
        let (number, auto_resume) = (ledger.endpoints.len(), chance.happens(0.85));
        let url = match chance.below(20) {
            0..3 => format!("{QUEUE_PREFIX}{number}.fifo"),
            3..6 => format!("s3://app{number}/mail"),
            drawn @ 6..18 if drawn < 9 || world.sim.scenario.has_returns() => {
                format!("mailto:app{number}@example.edu")
            }
            _ => format!("https://app{number}.example.com/"),
        };
        events.retain(|event| *event == "message.received" || !url.starts_with("mailto:"));
        let inbox = only.map(|(_, inbox)| inbox);
        ledger.endpoints.push(Endpoint {
            events: events.clone(),
            inbox,
            auto_resume,
            ..Endpoint::default()
        });
        json!({
            "url": url,
            "rate_limit": rate_limit,
            "events": events,
            "inbox_ids": only.map(|(id, _)| [id]),
            "secret": next_secret(&mut ledger.endpoints[number], number),
            "verify": url.starts_with("https:") && chance.happens(0.3),
            "auto_resume": auto_resume,
        })
    };
    request(world, "POST", "/webhooks", body).await;
}

fn next_secret(endpoint: &mut Endpoint, number: usize) -> String {
    let secret = format!("secret {:04} of the endpoint {number:04}", endpoint.secrets.len());
    endpoint.secrets.push(secret.clone());
    endpoint.rotated_at = None;
    format!("whsec_{}", BASE64_STANDARD.encode(secret))
}

/// Makes one random change, with no regard for what is in flight.
pub async fn act_at_random(world: &World) {
    let chance = &world.sim.chance;
    match chance.below(20) {
        0..9 => change_some_endpoint(world).await,
        9..17 => {
            let Some(id) = some_delivery(world) else { return };
            for verb in chance.pick::<&[&str]>(&[
                &["replay"],
                &["replay"],
                &["discard"],
                &["discard", "replay"],
            ]) {
                request(world, "POST", &format!("/deliveries/{id}/{verb}"), json!({})).await;
            }
        }
        _ => redrive(world).await,
    }
}

async fn change_some_endpoint(world: &World) {
    let (sim, chance) = (&world.sim, &world.sim.chance);
    let number = chance.below(sim.ledger().endpoints.len());
    let Some((id, _)) = sim.ledger().endpoints[number].registered else { return };
    let path = format!("/webhooks/{id}");
    match chance.below(16) {
        0 => {
            request(world, "DELETE", &path, json!({})).await;
            register(world).await;
        }
        1..4 => {
            let secret = next_secret(&mut sim.ledger().endpoints[number], number);
            let body =
                json!({ "secret": secret, "overlap_seconds": chance.pick(&[0, 60, 86_400]) });
            if request(world, "POST", &format!("{path}/rotate"), body).await.is_some() {
                let mut ledger = sim.ledger();
                ledger.endpoints[number].rotated_at = Some(ledger.journal.now());
                ledger.journal.count("secrets rotated");
            }
        }
        4..7 => drop(request(world, "POST", &format!("{path}/disable"), json!({})).await),
        7..11 => {
            let rate_limit = chance.pick(&[None, Some(0.2), Some(1.0), Some(20.0)]);
            request(world, "PATCH", &path, json!({ "rate_limit": rate_limit })).await;
        }
        _ => drop(request(world, "POST", &format!("{path}/enable"), json!({})).await),
    }
}

/// Picks a dead delivery, or one that was posted, often just now.
fn some_delivery(world: &World) -> Option<DeliveryId> {
    let (chance, ledger) = (&world.sim.chance, world.sim.ledger());
    let dead = ledger.deliveries_in(State::Dead);
    let among = if !dead.is_empty() && chance.happens(0.3) { &dead } else { &ledger.posts };
    let reach = among.len().min(chance.pick(&[1, 5, usize::MAX]));
    (reach > 0).then(|| chance.pick(&among[among.len() - reach..]))
}

pub async fn redrive(world: &World) {
    world.sim.ledger().journal.note(|| "the operator redrives the dead letters".into());
    world.sim.invoke(Function::Api, world.pipeline.redrive_dead_letters()).await;
}

/// Enables only the endpoints that cannot resume by themselves.
pub async fn enable_stopped(world: &World) {
    let stopped =
        |one: &Endpoint| one.registered.filter(|_| one.stopped_at.is_some() && !one.deleted);
    let stopped: Vec<_> = world.sim.ledger().endpoints.iter().filter_map(stopped).collect();
    for (id, _) in stopped {
        request(world, "POST", &format!("/webhooks/{id}/enable"), json!({})).await;
    }
}
