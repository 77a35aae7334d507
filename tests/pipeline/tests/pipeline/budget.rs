//! What a mail and an idle stack cost in AWS calls and units. `docs/internals/performance.md` quotes it.

use serde_json::json;
use threadpost_pipeline_tests::*;

const NEW_MAIL: Bill = Bill {
    s3_gets: 1,
    s3_puts: 1,
    sqs_calls: 1,
    table_calls: 11,
    read_units: 10.0,
    write_units: 23,
    round_trips: 10,
};

/// In dollars for a million, at us-east-1's prices of 2026.
fn price(bill: Bill) -> f64 {
    let requests = [(bill.s3_gets, 0.4), (bill.s3_puts, 5.0), (bill.sqs_calls, 0.5)];
    let requests: f64 = requests.iter().map(|(count, price)| f64::from(*count) * price).sum();
    requests + bill.read_units * 0.125 + bill.write_units as f64 * 0.625
}

async fn bill_for(world: &World, meter: &Meter, mail: Letter) -> Bill {
    meter.take_bill();
    put(world, "inbound/mail", mail, &[]).await;
    meter.take_bill()
}

#[tokio::test(start_paused = true)]
async fn a_small_mail_to_one_endpoint_takes_23_write_units_and_ten_round_trips() {
    let (world, meter) = World::metered().await;
    world.webhook("app").await;
    // Until they have settled after a change, the shared routes are read beside their stamp.
    let unsettled = Bill { table_calls: 12, read_units: 11.0, ..NEW_MAIL };
    assert_eq!(bill_for(&world, &meter, letter("one")).await, unsettled);
    world.wait(10 * SECOND).await;
    assert_eq!(bill_for(&world, &meter, letter("two")).await, unsettled);
    assert_eq!(bill_for(&world, &meter, letter("question")).await, NEW_MAIL);

    let answer = letter("answer").with("Subject", "Re: question").citing(&["question"]);
    let reply = Bill { read_units: 12.0, round_trips: 11, ..NEW_MAIL };
    assert_eq!(bill_for(&world, &meter, answer).await, reply);
    assert_eq!(world.endpoints.took("app").len(), 4);

    // Lambda adds two invocations, and a receive and a delete on the queue.
    assert_eq!(format!("{:.2}", price(NEW_MAIL) + 2.0 * 0.2 + 2.0 * 0.5), "22.92");
}

#[tokio::test(start_paused = true)]
async fn a_mail_costs_no_more_for_the_endpoints_that_do_not_want_it() {
    let (world, meter) = World::metered().await;
    world.webhook("app").await;
    for _ in 0..100 {
        world.webhook_with("other", json!({ "events": ["message.bounced"] })).await;
    }
    for name in ["reads them all", "reads them again, once they have settled"] {
        assert!(bill_for(&world, &meter, letter(name)).await.read_units > 15.0);
        world.wait(6 * SECOND).await;
    }
    assert_eq!(bill_for(&world, &meter, letter("reads none")).await, NEW_MAIL);
}

#[tokio::test(start_paused = true)]
async fn a_merge_does_not_make_later_mail_dearer() {
    let (world, meter) = World::metered().await;
    world.webhook("app").await;
    for mail in [letter("old"), letter("young"), letter("joining").citing(&["old", "young"])] {
        bill_for(&world, &meter, mail).await;
    }
    let citing_old = bill_for(&world, &meter, letter("a").citing(&["old"])).await;
    assert_eq!(bill_for(&world, &meter, letter("b").citing(&["young"])).await, citing_old);
}

#[tokio::test(start_paused = true)]
async fn an_idle_stack_with_one_endpoint_reads_little_and_writes_once_an_hour() {
    let (world, meter) = World::metered().await;
    world.webhook("app").await;
    world.wait(30 * SECOND).await;
    meter.take_bill();
    world.wait(HOUR).await;
    let hour = meter.take_bill();
    assert_eq!(hour.write_units, 1);
    assert_eq!(format!("{:.2}", price(hour) * 24.0 * 30.0 / 1e6), "0.16", "a month");
}

#[tokio::test(start_paused = true)]
async fn an_inbox_with_a_policy_and_an_endpoint_of_its_own_takes_no_further_round_trip() {
    let (world, meter) = World::metered().await;
    let policy = json!({ "defaultAction": "drop", "senders": [{ "match": {} }] });
    let inbox = world.inbox_with("help@example.net", policy).await;
    world.webhook_with("app", json!({ "inbox_ids": [inbox] })).await;
    for name in ["one", "two"] {
        bill_for(&world, &meter, letter(name)).await;
        world.wait(6 * SECOND).await;
    }
    let expected = Bill { table_calls: 12, read_units: 11.0, ..NEW_MAIL };
    assert_eq!(bill_for(&world, &meter, letter("three")).await, expected);

    // A sign-up leaves every process's copy of the shared routes alone.
    let other = world.inbox("sales@example.net").await;
    world.webhook_with("sales", json!({ "inbox_ids": [other] })).await;
    assert_eq!(bill_for(&world, &meter, letter("four")).await, expected);
    let to_the_second = letter("five").with("To", "sales@example.net");
    assert_eq!(bill_for(&world, &meter, to_the_second).await.write_units, 24);
}
