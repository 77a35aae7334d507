//! Mail and sending events, in conversations that fork, merge and arrive out of order.

use std::sync::Arc;
use std::time::Duration;

use serde_json::{Value, json};
use threadpost_pipeline::ports::{Blobs, Metadata};
use tokio::time::sleep;

use super::aws;
use crate::ledger::Mail;
use crate::ports::POISON_PREFIX;
use crate::scenario::{DAY, Inbox, MINUTE, SECOND};
use crate::world::World;

/// Makes a mail too large for a queue message to carry.
const LARGE_BODY_LINES: usize = 1200;

/// Sends a random mail or sending event.
pub async fn send(world: &Arc<World>) {
    send_mail(world, draw(world)).await;
}

/// Its trigger comes late, and perhaps more than once.
pub async fn send_mail(world: &Arc<World>, mail: Mail) {
    let (sim, chance) = (&world.sim, &world.sim.chance);
    let number = enter(world, &mail);
    let payload = match mail.is_sending_event {
        true => sending_event(world, number, &mail),
        false => store(world, number, &mail).await,
    };
    let trigger_within = |longest: Duration| {
        let (world, payload, delay) = (world.clone(), payload.clone(), chance.up_to(longest));
        tokio::spawn(async move {
            sleep(delay).await;
            aws::trigger(world, number, payload).await;
        });
    };
    trigger_within(chance.pick(&[SECOND / 20, SECOND / 20, SECOND, MINUTE]));
    if sim.should_inject(sim.scenario.message_fault_rate) {
        sim.ledger().journal.count("fault: trigger repeated");
        // The longest delay is about as long as a queue can hold a trigger.
        trigger_within(chance.pick(&[SECOND / 20, SECOND, MINUTE, 13 * DAY]));
    }
}

/// Sends a mail to the open inbox, with a trigger that comes at once, and gives its number.
pub async fn send_promptly(world: &Arc<World>, cites: &[usize]) -> usize {
    let (inboxes, arrived_at) = (vec![Inbox::Open], world.sim.ledger().journal.now());
    send_at_once(world, Mail { inboxes, cites: cites.to_vec(), arrived_at, ..Mail::default() })
        .await
}

pub async fn send_at_once(world: &Arc<World>, mail: Mail) -> usize {
    let number = enter(world, &mail);
    tokio::spawn(aws::trigger(world.clone(), number, store(world, number, &mail).await));
    number
}

pub fn subject(number: usize) -> String {
    format!("Mail {number}")
}

/// Tells the ledger of the mail, and gives its number.
fn enter(world: &World, mail: &Mail) -> usize {
    let mut ledger = world.sim.ledger();
    let number = ledger.acceptance.mails.len();
    ledger.journal.count(if mail.is_sending_event { "sending events" } else { "mails" });
    ledger.journal.note(|| format!("mail#{number}# arrives: {mail:?}"));
    ledger.acceptance.mails.push(mail.clone());
    number
}

fn draw(world: &World) -> Mail {
    let (chance, ledger) = (&world.sim.chance, world.sim.ledger());
    let earlier = &ledger.acceptance.mails;
    let cite = |_| {
        let reach = earlier.len().min(chance.pick(&[3, 3, 10, usize::MAX]));
        let number = (reach > 0).then(|| earlier.len() - 1 - chance.below(reach))?;
        (!earlier[number].is_sending_event).then_some(number)
    };
    let cites: Vec<_> =
        (0..chance.pick(&[0, 0, 0, 1, 1, 1, 1, 1, 2, 3])).filter_map(cite).collect();
    let any_inbox = || chance.pick(&[Inbox::Open, Inbox::Open, Inbox::Limited, Inbox::CatchAll]);
    let parents = cites.first().map(|parent| earlier[*parent].inboxes[0]);
    let mut inboxes = vec![parents.filter(|it| !it.is_customers()).unwrap_or_else(any_inbox)];
    let is_sending_event = chance.happens(0.06);
    if !is_sending_event && chance.happens(0.1) {
        inboxes.push(any_inbox());
        inboxes.dedup();
    }
    let (from_stranger, arrived_at) = (chance.happens(0.1), ledger.journal.now());
    Mail { inboxes, cites, is_sending_event, from_stranger, arrived_at, ..Mail::default() }
}

fn references(mail: &Mail) -> String {
    mail.cites.iter().map(|cited| format!(" <{cited}@example.org>")).collect()
}

/// Puts the mail in the bucket as SES or any other writer would, and gives the notice of that.
async fn store(world: &World, number: usize, mail: &Mail) -> Value {
    let (chance, now) = (&world.sim.chance, world.pipeline.now());
    let from = if mail.from_stranger { "eve@example.net" } else { "ada@example.org" };
    let address = |inbox: &Inbox| mail.addressed_to.unwrap_or(*inbox).address(number);
    let recipients: Vec<_> = mail.inboxes.iter().map(address).collect();
    let body = "A line of the mail's text.\r\n".repeat(if chance.happens(0.004) {
        LARGE_BODY_LINES
    } else {
        1
    });
    let raw = format!(
        "From: {from}\r\nSubject: {}\r\nMessage-ID: <{number}@example.org>\r\n\
         References:{}\r\n\r\n{body}",
        subject(number),
        references(mail)
    );
    let through_ses = chance.happens(0.4);
    let (key, metadata) = if through_ses {
        (format!("ses/{number}"), Metadata::new())
    } else {
        let folder = if world.sim.should_inject(0.003) { POISON_PREFIX } else { "inbound/" };
        let envelope =
            [("mail-from".into(), from.into()), ("rcpt-to".into(), recipients.join(","))];
        // Keys are used again, so that only the version tells some mails apart.
        (format!("{folder}{}", chance.below(20)), envelope.into())
    };
    let blob =
        world.stack.blobs.put(&key, raw.into(), metadata).await.expect("the envelope is short");
    if through_ses {
        let notice = json!({
            "notificationType": "Received",
            "mail": { "messageId": number.to_string(), "source": from, "timestamp": now },
            "receipt": { "recipients": recipients, "action": { "objectKey": key }, "spfVerdict": { "status": "PASS" } },
        });
        return json!({ "Records": [{ "Sns": { "Message": notice.to_string() } }] });
    }
    let object = json!({ "key": key, "versionId": blob.version });
    json!({ "Records": [{ "eventTime": now, "s3": { "object": object } }] })
}

fn sending_event(world: &World, number: usize, mail: &Mail) -> Value {
    json!({
        "eventType": world.sim.chance.pick(&["Delivery", "Bounce"]),
        "mail": {
            "messageId": format!("sent-{number}"),
            "timestamp": world.pipeline.now(),
            "source": mail.inboxes[0].address(number),
            "destination": [format!("ada+{number}@example.org")],
            "headers": [{ "name": "References", "value": references(mail) }],
        },
    })
}
