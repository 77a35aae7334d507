//! An operator who releases rejected mail and erases mail, whatever is being done with it.

use std::sync::Arc;

use serde_json::json;
use threadpost_pipeline::Error;

use super::{operator, product, senders};
use crate::Promise::StaysErased;
use crate::calls::Function;
use crate::ledger::{Erasure, Mail};
use crate::world::World;

/// Picks a mail, often one that has just come, and has it answered, released or erased.
pub async fn act_at_random(world: &Arc<World>) {
    let (chance, count) = (&world.sim.chance, world.sim.ledger().acceptance.mails.len());
    let reach = count.min(chance.pick(&[1, 5, usize::MAX]));
    let Some(number) = (reach > 0).then(|| count - 1 - chance.below(reach)) else { return };
    let Some((id, is_accepted)) = world.sim.ledger().acceptance.message_of(number) else { return };
    let use_it = async || match is_accepted {
        true => drop(product::reply(world, number, id).await),
        false => drop(
            operator::request(world, "POST", &format!("/messages/{id}/release"), json!({})).await,
        ),
    };
    match chance.below(10) {
        0..2 => product::send_new(world).await,
        2..4 => erase(world, number).await,
        4 => drop(tokio::join!(biased; erase(world, number), use_it())),
        _ => use_it().await,
    }
}

async fn erase(world: &World, number: usize) {
    let Some((id, _)) = world.sim.ledger().acceptance.message_of(number) else { return };
    {
        let mut ledger = world.sim.ledger();
        ledger.acceptance.mails[number].erasure.get_or_insert(Erasure::Begun);
        ledger.journal.note(|| format!("the operator erases mail#{number}#"));
    }
    let outcome = world.sim.invoke(Function::Api, world.pipeline.erase(id)).await;
    let mut ledger = world.sim.ledger();
    ledger.journal.note(|| format!("erasing mail#{number}# gives {outcome:?}"));
    let is_done = matches!(outcome, Some(Ok(_) | Err(Error::Gone(_))));
    if is_done && ledger.acceptance.mails[number].erasure == Some(Erasure::Begun) {
        ledger.acceptance.mails[number].erasure = Some(Erasure::DoneAt(ledger.journal.now()));
        ledger.journal.count("mails erased");
    }
    ledger.journal.add("erases cut short", (!is_done).into());
}

/// Runs each erase again, now that nothing fails. No trace of that mail may then be left.
pub async fn finish_erasing(world: &World) {
    let mails = world.sim.ledger().acceptance.mails.clone();
    for number in (0..mails.len()).filter(|number| mails[*number].erasure.is_some()) {
        erase(world, number).await;
        // What leads from a mail to its replies and its other messages expires with the mail.
        let Mail { inboxes, arrived_at, erasure, .. } =
            world.sim.ledger().acceptance.mails[number].clone();
        let expired_at = arrived_at + world.sim.scenario.retention;
        if inboxes.len() > 1 && matches!(erasure, Some(Erasure::DoneAt(at)) if at > expired_at) {
            continue;
        }
        let has_expired = world.sim.ledger().journal.now() > expired_at;
        let subject = senders::subject(number);
        let is_named = |text: &str| {
            let has = |start| {
                ["\"", "\r"].iter().any(|end| text.contains(&format!("{start}{subject}{end}")))
            };
            has("") && !(has_expired && has("Re: "))
        };
        if let Some(place) = world.find_stored(is_named).await {
            let detail = format!("mail#{number}# is erased, and still in {place}");
            world.sim.ledger().journal.broken(StaysErased, detail);
        }
    }
}
