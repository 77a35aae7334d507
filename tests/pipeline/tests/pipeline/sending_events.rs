//! What became of mail that was sent.

use serde_json::{Value, json};
use threadpost_pipeline::ports::{BlobRef, Blobs};
use threadpost_pipeline_tests::*;

/// The same event in each shape in which it can arrive.
fn shapes(event: &Value) -> [Value; 5] {
    let mut from_identity = event.clone();
    let name = from_identity.as_object_mut().unwrap().remove("eventType");
    from_identity["notificationType"] = name.unwrap();
    [
        event.clone(),
        in_sns(event),
        in_sns(&from_identity),
        json!({ "Type": "Notification", "Message": event.to_string() }),
        json!({ "source": "aws.ses", "detail-type": "Email Event", "detail": event }),
    ]
}

fn with_header(mut event: Value, name: &str, value: &str) -> Value {
    event["mail"]["headers"].as_array_mut().unwrap().push(json!({ "name": name, "value": value }));
    event
}

#[tokio::test(start_paused = true)]
async fn every_type_is_read_in_every_shape_and_a_repeat_makes_no_second_event() {
    let expected =
        "sent delivered delayed bounced complained dropped dropped opened clicked unsubscribed";
    for (name, expected) in SENDING_EVENTS.into_iter().zip(expected.split(' ')) {
        let shapes = shapes(&sending_event(name, "sent-1"));
        for shape in &shapes {
            let world = World::listening().await;
            world.api.post("/events/ses", shape).await.unwrap();
            world.wait(10 * MINUTE).await;
            assert_eq!(world.endpoints.tried("threadpost"), [format!("message.{expected}")]);
            for repeat in &shapes {
                world.pipeline.handle_trigger(repeat).await.unwrap();
            }
            world.wait(MINUTE).await;
            assert_eq!(world.endpoints.posts("threadpost").len(), 1, "{shape}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn there_is_one_event_for_each_recipient_that_ses_names() {
    let world = World::listening().await;
    let everyone = ["ada@example.com", "bo@example.com", "cy@example.com"];
    let two = json!([{ "emailAddress": "Bo <bo@example.com>" }, { "emailAddress": everyone[2] }]);
    for (name, pointer, named, heard, expected) in [
        ("Send", "/send", json!({}), "message.sent", &everyone[..]),
        (
            "Delivery",
            "/delivery/recipients",
            json!(everyone[..2]),
            "message.delivered",
            &everyone[..2],
        ),
        ("Bounce", "/bounce/bouncedRecipients", two.clone(), "message.bounced", &everyone[1..]),
        ("Complaint", "/complaint/complainedRecipients", two, "message.complained", &everyone[1..]),
    ] {
        let mut event = sending_event(name, "sent-1");
        event["mail"]["destination"] = json!(everyone);
        *event.pointer_mut(pointer).unwrap() = named;
        world.publish(&event).await;
        assert_eq!(column(&world.heard(heard), "/recipient"), expected);
    }
}

#[tokio::test(start_paused = true)]
async fn each_click_is_an_event_and_names_nobody_if_the_mail_had_several_recipients() {
    let world = World::listening().await;
    let mut click = sending_event("Click", "sent-1");
    click["mail"]["destination"] = json!(["ada@example.com", "bo@example.com"]);
    for (field, value) in [("link", "a"), ("link", "b"), ("timestamp", "2026-07-14T07:59:59Z")] {
        click["click"][field] = value.into();
        world.publish(&click).await;
    }
    let clicks = world.heard("message.clicked");
    assert_eq!(column(&clicks, "/url"), ["a", "b", "b"]);
    assert!(clicks.iter().all(|click| click["recipient"].is_null()));
}

#[tokio::test(start_paused = true)]
async fn opting_back_in_is_not_unsubscribing() {
    let world = World::listening().await;
    for (old, new, events) in [("OptOut", "OptIn", 0), ("OptIn", "OptOut", 1)] {
        let mut event = sending_event("Subscription", "sent-1");
        for (field, status) in [("oldTopicPreferences", old), ("newTopicPreferences", new)] {
            let topics = json!([{ "topicName": "offers", "subscriptionStatus": status }]);
            event["subscription"][field] = json!({ "topicSubscriptionStatus": topics });
        }
        world.publish(&event).await;
        assert_eq!(world.heard("message.unsubscribed").len(), events);
    }
}

#[tokio::test(start_paused = true)]
async fn an_unknown_subtype_passes_through() {
    let world = World::listening().await;
    let mut event = sending_event("Bounce", "sent-1");
    event["bounce"]["bounceSubType"] = "EatenByGoats".into();
    event["bounce"]["goats"] = 3.into();
    world.publish(&event).await;
    assert_eq!(world.heard("message.bounced")[0]["bounce_subtype"], "eaten_by_goats");
}

#[tokio::test(start_paused = true)]
async fn an_unreadable_notification_is_kept_and_does_not_hold_up_the_next() {
    let world = World::listening().await;
    let odd = json!({ "eventType": "Teleport", "mail": { "messageId": "sent-1" } });
    let greeting = "Successfully validated SNS topic for Amazon SES event publishing.";
    let messages = [odd.to_string(), greeting.into(), sending_event("Send", "sent-1").to_string()];
    let records = messages.map(|message| json!({ "Sns": { "Message": message } }));
    world.pipeline.handle_trigger(&json!({ "Records": records })).await.unwrap();
    world.wait(SECOND).await;
    assert_eq!(world.endpoints.tried("threadpost"), ["message.sent"]);

    refused(world.api.post("/events/ses", &odd).await, 400, "/events/unreadable");
    let [kept] = &world.api.list("/events/unreadable").await.unwrap()[..] else {
        panic!("not one")
    };
    assert!(text(&kept["reason"]).contains("Teleport"));
    let blob = world.stack.blobs.get(&BlobRef::newest(text(&kept["key"])), 999).await.unwrap();
    assert_eq!(blob.unwrap().bytes.unwrap(), odd.to_string());
}

#[tokio::test(start_paused = true)]
async fn the_api_takes_no_notice_of_received_mail_as_a_sending_event() {
    let notice = json!({
        "notificationType": "Received", "mail": { "messageId": "m" },
        "receipt": { "action": { "objectKey": "ses/m" }, "spfVerdict": { "status": "PASS" } },
    });
    let world = World::start().await;
    refused(world.api.post("/events/ses", &in_sns(&notice)).await, 400, "notice of mail");
}

#[tokio::test(start_paused = true)]
async fn the_answer_to_the_operators_own_mail_joins_its_events_in_the_inbox_that_it_reaches() {
    for reply_to in [
        "desk@example.net",
        "\"Desk, Front\" <desk+7@example.net>",
        "desk@example.net (Front desk)",
        "desk@example.net, Bo <bo@example.org>",
    ] {
        let world = World::listening().await;
        let desk = world.inbox("desk@example.net").await;
        let event = |name| with_header(sending_event(name, "own-1"), "Reply-To", reply_to);
        world.publish(&event("Send")).await;
        let answer = letter("answer").with("In-Reply-To", "<own-1@email.amazonses.com>");
        let answer = world.send(answer.with("To", "desk@example.net")).await;
        world.publish(&event("Delivery")).await;
        for event in [world.heard("message.sent"), world.heard("message.delivered")].concat() {
            assert_eq!(event["inbox_id"], desk, "{reply_to}");
            assert_eq!(event["thread_id"], world.thread_of(&answer).await);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn the_operators_own_reply_joins_the_mail_that_it_cites_under_its_regions_id() {
    let world = World::listening().await;
    let id = world.send(letter("question")).await;
    let mut event = sending_event("Delivery", "own-1");
    event["mail"]["sourceArn"] = "arn:aws:ses:eu-west-1:000000000000:identity/example.net".into();
    world.publish(&with_header(event, "in-reply-to", "<question@example.com>")).await;
    let delivered = &world.heard("message.delivered")[0];
    assert_eq!(delivered["thread_id"], world.thread_of(&id).await);
    assert_eq!(delivered["message_id"], "own-1@eu-west-1.amazonses.com");
}
