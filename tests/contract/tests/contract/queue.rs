//! On AWS these tests share their queues, so they run one at a time and leave them empty.

use std::time::Duration;

use threadpost_pipeline::ports::{Incoming, Order, Outgoing, Ports, Queue};

fn message(group: &str, body: &str) -> Outgoing {
    let order = Order { group_id: group.into(), deduplication_id: body.into() };
    Outgoing { body: body.into(), order: Some(order) }
}

async fn take(queue: &dyn Queue) -> Option<Incoming> {
    queue.receive(1).await.unwrap().pop()
}

async fn drain(queue: &dyn Queue) -> Vec<String> {
    let mut bodies = Vec::new();
    while let Some(message) = take(queue).await {
        queue.delete(&message.receipt).await.unwrap();
        bodies.push(message.body);
    }
    bodies
}

pub async fn a_hidden_message_blocks_its_group_and_no_other(ports: Ports) {
    let queue = &*ports.webhooks;
    queue.send(vec![message("a", "a1"), message("a", "a2")]).await.unwrap();
    let first = take(queue).await.unwrap();
    queue.hide(&first.receipt, Duration::from_secs(900)).await.unwrap();
    queue.send(vec![message("b", "b1")]).await.unwrap();
    assert_eq!(drain(queue).await, ["b1"]);

    queue.hide(&first.receipt, Duration::ZERO).await.unwrap();
    let again = take(queue).await.unwrap();
    assert_eq!(
        (&again.id, again.body.as_str(), first.receive_count, again.receive_count),
        (&first.id, "a1", 1, 2)
    );
    queue.delete(&again.receipt).await.unwrap();
    assert_eq!(drain(queue).await, ["a2"]);
}

pub async fn a_repeated_send_is_dropped_even_after_deletion(ports: Ports) {
    let queue = &*ports.webhooks;
    for expected in [&["once"][..], &[]] {
        queue.send(vec![message("c", "once")]).await.unwrap();
        queue.send(vec![message("c", "once")]).await.unwrap();
        assert_eq!(drain(queue).await, expected);
    }
}

pub async fn any_number_of_messages_can_be_sent_at_once(ports: Ports) {
    let padding = "x".repeat(150_000);
    let padded = |n| Outgoing { body: format!("{n} {padding}"), ..message("d", &format!("m{n}")) };
    let messages: Vec<_> =
        (0..12).map(padded).chain((0..13).map(|n| message("d", &format!("s{n}")))).collect();
    ports.webhooks.send(messages.clone()).await.unwrap();
    assert!(drain(&*ports.webhooks).await.into_iter().eq(messages.into_iter().map(|one| one.body)));
}

pub async fn a_standard_queue_gives_a_message_back_until_it_is_deleted(ports: Ports) {
    let queue = &*ports.failed_triggers;
    queue.send(vec![Outgoing { body: "é".into(), order: None }]).await.unwrap();
    assert!(!queue.seems_empty().await.unwrap());
    let first = take(queue).await.unwrap();
    assert!(take(queue).await.is_none());
    queue.hide(&first.receipt, Duration::ZERO).await.unwrap();
    assert_eq!(drain(queue).await, ["é"]);
}
