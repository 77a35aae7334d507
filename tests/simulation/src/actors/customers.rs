//! A product that makes an inbox for each customer, changes its addresses while mail flows, and
//! deletes it when the customer leaves.

use std::sync::Arc;

use serde_json::json;
use threadpost_formats::ids::InboxId;
use threadpost_pipeline_tests::create_inbox_as_version_1;
use tokio::time::sleep;

use super::operator::{register_for, request};
use super::senders;
use crate::calls::Function;
use crate::ledger::{Customer, Mail};
use crate::ports::LATEST_WRITE;
use crate::scenario::{Inbox, SECOND};
use crate::world::World;

/// More than one transaction holds.
const MANY_ADDRESSES: usize = 120;

pub async fn act_at_random(world: &Arc<World>) {
    let (chance, count) = (&world.sim.chance, world.sim.ledger().customers.len());
    if count == 0 || chance.happens(0.2) {
        return sign_up(world, enrol(world)).await;
    }
    let number = count - 1 - chance.below(count.min(3));
    let customer = world.sim.ledger().customers[number];
    match customer {
        Customer::SigningUp => {
            let settled_at =
                world.sim.ledger().journal.now() + Function::Api.timeout() + LATEST_WRITE;
            world.sim.ledger().sign_ups_settled_at.insert(number, settled_at);
            sign_up(world, number).await;
        }
        Customer::Active(id) if chance.happens(0.25) => leave(world, number, id).await,
        Customer::Active(id) => {
            let mail = async {
                sleep(chance.up_to(SECOND / 10)).await;
                send(world, number).await;
            };
            tokio::join!(biased; mail, change_addresses(world, number, id));
        }
        Customer::Leaving(id) => leave(world, number, id).await,
        Customer::Gone => send(world, number).await,
    }
}

/// A function of the earlier release makes an inbox, however far the migration is.
pub async fn sign_up_through_version_1(world: &Arc<World>) {
    let number = enrol(world);
    let (name, address) = (Customer::name(number), format!("*@{number}.example.net"));
    let id = create_inbox_as_version_1(&world.stack.table, &name, &address).await;
    {
        let mut ledger = world.sim.ledger();
        ledger.inbox_written(id, &name);
        ledger.journal.count("inboxes made by the earlier release");
    }
    send(world, number).await;
}

fn enrol(world: &World) -> usize {
    let customers = &mut world.sim.ledger().customers;
    customers.push(Customer::SigningUp);
    customers.len() - 1
}

/// The `mailbox_id` keeps a repeated request from making a second inbox.
async fn sign_up(world: &Arc<World>, number: usize) {
    let body = json!({
        "name": Customer::name(number),
        "addresses": addresses(world, number),
        "mailbox_id": 1000 + number,
    });
    request(world, "POST", "/inboxes", body).await;
    let Customer::Active(id) = world.sim.ledger().customers[number] else { return };
    if world.sim.chance.happens(0.4) {
        let rate_limit = world.sim.chance.pick(&[None, Some(0.5)]);
        register_for(world, Some((id, Inbox::Customer(number))), rate_limit).await;
    }
    send(world, number).await;
}

/// Each choice takes the customer's mail, and each is routed in another way.
fn addresses(world: &World, number: usize) -> Vec<String> {
    let chance = &world.sim.chance;
    let others = (0..MANY_ADDRESSES).map(|other| format!("other-{other}"));
    let mut names: Vec<_> = if chance.happens(0.15) { others.collect() } else { Vec::new() };
    names.push(chance.pick(&["customer", "*", "cust*"]).into());
    names.iter().map(|name| format!("{name}@{number}.example.net")).collect()
}

async fn change_addresses(world: &World, number: usize, id: InboxId) {
    let body = json!({ "addresses": addresses(world, number) });
    if request(world, "PATCH", &format!("/inboxes/{id}"), body).await.is_some() {
        world.sim.ledger().journal.count("inboxes given other addresses");
    }
}

/// A customer leaves only once all their mail is in, so that each mail has one right inbox, and
/// once no earlier request can still make their inbox again.
async fn leave(world: &Arc<World>, number: usize, id: InboxId) {
    {
        let mut ledger = world.sim.ledger();
        let is_signing_up =
            ledger.sign_ups_settled_at.get(&number).is_some_and(|at| ledger.journal.now() < *at);
        if is_signing_up || ledger.acceptance.awaits_mail_for(Inbox::Customer(number)) {
            return;
        }
        ledger.customers[number] = Customer::Leaving(id);
    }
    request(world, "DELETE", &format!("/inboxes/{id}"), json!({})).await;
    if world.sim.ledger().customers[number] == Customer::Gone {
        send(world, number).await;
    }
}

/// The mail of a customer who has gone is the catch-all's.
async fn send(world: &Arc<World>, number: usize) {
    let mail = {
        let (ledger, own) = (world.sim.ledger(), Inbox::Customer(number));
        let is_gone = ledger.customers[number] == Customer::Gone;
        let last = ledger.acceptance.mails.iter().rposition(|mail| mail.inboxes == [own]);
        Mail {
            inboxes: vec![if is_gone { Inbox::CatchAll } else { own }],
            addressed_to: Some(own),
            cites: Vec::from_iter(last.filter(|_| world.sim.chance.happens(0.5))),
            arrived_at: ledger.journal.now(),
            ..Mail::default()
        }
    };
    senders::send_mail(world, mail).await;
}
