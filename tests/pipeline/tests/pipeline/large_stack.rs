//! 100,000 inboxes, as many keys and 2,000 endpoints cost what one of each does.
//! `docs/internals/performance.md` quotes the table that this prints.

use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use serde_json::{Value, json};
use threadpost_console::Console;
use threadpost_pipeline::api::Client;
use threadpost_pipeline::{Pipeline, Settings};
use threadpost_pipeline_tests::*;
use tower::ServiceExt;

const INBOXES: usize = 100_000;
const ENDPOINTS: usize = 2000;
/// More than a page of any list.
const MAILS: usize = 60;
const MAX_RATIO: f64 = 1.5;

const READS: [&str; 20] = [
    "/inboxes",
    "/inboxes?address=help@example.net",
    "/inboxes?name=help@example.net",
    "/keys",
    "/webhooks",
    "/messages",
    "/messages?message_id=nothing@example.com",
    "/messages?sender=nobody@example.com",
    "/emails/receiving",
    "/threads",
    "/deliveries",
    "/deliveries?status=pending",
    "/deliveries?status=held",
    "/deliveries?status=delivered",
    "/deliveries?status=dead",
    "/deliveries?status=discarded",
    "/events/unreadable",
    "/recent-mail",
    "/status",
    "/inboxes/1",
];
const CONSOLE_PAGES: [&str; 5] = ["", "/rejected", "/deliveries", "/inboxes", "/endpoints"];

/// The other customers, past the meter.
async fn add_customers(world: &World) {
    let api = Client::new(Arc::new(Pipeline::new(world.stack.ports(), Settings::default())));
    let mut ids = Vec::new();
    for number in 1..INBOXES {
        tokio::time::advance(Duration::from_micros(1)).await;
        let address = format!("customer-{number}@example.net");
        let inbox = json!({ "name": format!("Customer {number}"), "addresses": [address] });
        ids.push(api.post("/inboxes", &inbox).await.unwrap()["id"].take());
        let key = json!({ "name": format!("Customer {number}"), "inbox_ids": [ids[number - 1]] });
        api.post("/keys", &key).await.unwrap();
    }
    for (number, id) in ids.iter().take(ENDPOINTS - 1).enumerate() {
        tokio::time::advance(Duration::from_micros(1)).await;
        let url = format!("https://customer-{number}.example.com/");
        let webhook = json!({ "url": url, "events": ["message.received"], "inbox_ids": [id] });
        api.post("/webhooks", &webhook).await.unwrap();
    }
}

struct Account<'a> {
    meter: &'a Meter,
    bills: Vec<(String, Bill)>,
}

impl Account<'_> {
    async fn bill<T>(&mut self, what: &str, action: impl Future<Output = T>) -> T {
        self.meter.take_bill();
        let outcome = action.await;
        self.bills.push((what.into(), self.meter.take_bill()));
        outcome
    }
}

/// What one customer's work costs. In the large stack it has the last endpoint, which is dearer.
async fn bills(is_large: bool) -> Vec<(String, Bill)> {
    let (world, meter) = World::metered().await;
    if is_large {
        add_customers(&world).await;
    }
    let help =
        json!({ "name": "help@example.net", "addresses": ["help@example.net"], "mailbox_id": 1 });
    let inbox = world.api.post("/inboxes", &help).await.unwrap()["id"].take();
    world.api.post("/keys", &json!({ "name": "help", "inbox_ids": [inbox] })).await.unwrap();
    world.webhook_with("app", json!({ "inbox_ids": [inbox] })).await;
    let mut last = String::new();
    for number in 0..MAILS {
        last = world.send(letter(&format!("m{number}"))).await;
    }

    let mut account = Account { meter: &meter, bills: Vec::new() };
    // All else is measured between two sweeps.
    let since_sweep = world.pipeline.now().timestamp() as u32 % 60;
    world.wait((62 - since_sweep) * SECOND).await;
    account.bill("a mail", put(&world, "inbound/new", letter("new"), &[])).await;
    account
        .bill(
            "a mail in a thread",
            put(&world, "inbound/next", letter("next").citing(&["new"]), &[]),
        )
        .await;
    let (line, reply) = (format!("POST /messages/{last}/reply"), json!({ "text": "Hello" }));
    account.bill("a reply", world.call(&line, reply)).await.unwrap();
    for path in READS {
        account.bill(&format!("GET {path}"), world.api.get(path)).await.unwrap();
    }
    let console =
        Console { client: world.api.clone(), stack_name: "a".into(), port: 1, token: None };
    let console = console.router();
    for page in CONSOLE_PAGES {
        let request = http::Request::get(format!("/console{page}")).header("host", "127.0.0.1:1");
        let shown = console.clone().oneshot(request.body(Body::empty()).unwrap());
        assert_eq!(
            account.bill(&format!("the page /console{page}"), shown).await.unwrap().status(),
            200
        );
    }
    changes(&world, &mut account).await;
    account.bill("an idle hour's sweeps", world.wait(HOUR)).await;
    assert_eq!(world.endpoints.took("app").len(), MAILS + 2);
    if is_large {
        let one_more = json!({ "url": "https://example.com/", "events": ["message.received"] });
        refused(world.api.post("/webhooks", &one_more).await, 409, "at most 2000 endpoints");
    }
    account.bills
}

async fn changes(world: &World, account: &mut Account<'_>) {
    let mut change = async |what, line: &str, body: Value| {
        account.bill(what, world.call(line, body)).await.unwrap()["id"].as_str().map(String::from)
    };
    let new = json!({ "name": "new", "addresses": ["new@example.net"] });
    let inbox = change("making an inbox", "POST /inboxes", new).await.unwrap();
    let moved =
        json!({ "addresses": ["*@new.example.net"], "policy": { "defaultAction": "drop" } });
    change("changing an inbox", &format!("PATCH /inboxes/{inbox}"), moved).await;
    let key = json!({ "name": "new", "inbox_ids": [inbox] });
    let key = change("making a key", "POST /keys", key).await.unwrap();
    change("revoking a key", &format!("DELETE /keys/{key}"), json!({})).await;
    change("deleting an inbox", &format!("DELETE /inboxes/{inbox}"), json!({})).await;
}

fn figures(bill: &Bill) -> [f64; 3] {
    let calls = bill.table_calls + bill.s3_gets + bill.s3_puts + bill.sqs_calls;
    [calls.into(), bill.read_units, bill.write_units as f64]
}

#[tokio::test(start_paused = true)]
async fn nothing_costs_half_as_much_again_as_in_a_stack_with_one_of_each() {
    let mut too_dear = Vec::new();
    println!("calls, read units and write units, in the small stack and in the large one");
    for ((what, small), (_, large)) in bills(false).await.iter().zip(bills(true).await) {
        let (small, large) = (figures(small), figures(&large));
        println!("{what:45} {small:?} {large:?}");
        if small.iter().zip(large).any(|(small, large)| large > small * MAX_RATIO) {
            too_dear.push(what.clone());
        }
    }
    assert_eq!(too_dear, [""; 0]);
}
