//! Bounces, forwards and archives on the wire. No emulator has `SendBounce` or S3's redirects.

use std::sync::Arc;
use std::time::Duration;

use serde_json::{Value, json};
use threadpost_pipeline::ports::{Mailer, Ports};
use threadpost_pipeline_tests::{SECOND, World, letter, receipt, text};

use crate::faulty_server::{Act, FaultyServer, ports_at, stack_at};

const PATIENT: Duration = Duration::from_secs(60);

/// A stack in memory, whose mail goes to the server.
async fn sending_to(server: &FaultyServer) -> World {
    let mailer: Arc<dyn Mailer> = ports_at(server.port, PATIENT).await.mailer;
    World::start_with(|_, ports: &mut Ports| ports.mailer = mailer).await
}

async fn delivered(world: &World, endpoint: &Value) -> Value {
    for _ in 0..300 {
        if let Some(delivery) = world.deliveries(text(&endpoint["id"]), "delivered").await.pop() {
            return delivery;
        }
        world.wait(SECOND / 10).await;
    }
    panic!("nothing was delivered");
}

#[tokio::test]
async fn a_bounce_names_the_received_mail_and_is_not_repeated_when_its_answer_is_lost() {
    let sent = "<SendBounceResponse><SendBounceResult><MessageId>b</MessageId></SendBounceResult>\
                </SendBounceResponse>";
    let server = FaultyServer::start([Act::Answer(200, "", sent.into()), Act::HangUp]).await;
    let world = sending_to(&server).await;
    world.inbox_with("help@example.net", json!({ "defaultAction": "bounce" })).await;
    for (id, fate) in [("ses-1", "a bounce was sent"), ("ses-2", "may have been sent")] {
        let message = world.receive(receipt(id, letter(id)).verdict("spf", "PASS")).await;
        assert!(text(&world.audit(&message).await["reason"]).contains(fate));
    }
    let [form, _] = &server.bodies()[..] else { panic!("two calls") };
    for field in [
        "Action=SendBounce",
        "OriginalMessageId=ses-1",
        "BounceSender=mailer-daemon%40example.net",
        "BouncedRecipientInfoList.member.1.Recipient=help%40example.net",
        "BouncedRecipientInfoList.member.1.BounceType=ContentRejected",
    ] {
        assert!(form.split('&').any(|pair| pair == field), "{field} is not in {form}");
    }
}

#[tokio::test]
async fn a_forward_takes_v2_with_its_one_recipient_and_tells_throttling_from_refusal() {
    let error =
        |status, header| Act::Answer(status, header, r#"{"message":"Illegal filename"}"#.into());
    let server = FaultyServer::start([
        error(429, "x-amzn-errortype: TooManyRequestsException\r\n"),
        error(400, "x-amzn-errortype: BadRequestException\r\n"),
        Act::Answer(200, "", r#"{"MessageId":"sent"}"#.into()),
    ])
    .await;
    let world = sending_to(&server).await;
    let endpoint = world.webhook_with("", json!({ "url": "mailto:pat@example.org" })).await;
    world.send(letter("a")).await;

    let reply = delivered(&world, &endpoint).await["attempts"][0]["reply"].take();
    assert!(text(&reply).starts_with("sent a notice") && text(&reply).contains("Illegal filename"));
    assert!(server.heard()[0].starts_with("post /v2/email/outbound-emails"));
    let calls = Vec::from_iter(server.bodies().iter().map(|it| it.parse::<Value>().unwrap()));
    assert!(calls[0] == calls[1] && calls[1]["Content"] != calls[2]["Content"]);
    assert_eq!(calls[0]["Destination"], json!({ "ToAddresses": ["pat@example.org"] }));
    assert_eq!(calls[0]["ConfigurationSetName"], "forwards");
    assert_eq!(
        calls[0]["EmailTags"][0],
        json!({ "Name": "threadpost-endpoint", "Value": endpoint["id"] })
    );
}

#[tokio::test]
async fn a_bucket_in_another_region_is_found_once() {
    let moved = "<Error><Code>PermanentRedirect</Code></Error>".to_owned();
    let stored = Act::Answer(200, "", String::new());
    let script =
        [Act::Answer(301, "x-amz-bucket-region: eu-west-1\r\n", moved), stored.clone(), stored];
    let server = FaultyServer::start(script).await;
    let (stack, aws) = stack_at(server.port, PATIENT).await;
    let world = World::start_with_options(stack.options(&aws).unwrap(), |_, _| ()).await;
    let endpoint = world.webhook_with("", json!({ "url": "s3://archive" })).await;
    world.send(letter("a")).await;

    assert_eq!(delivered(&world, &endpoint).await["attempt_count"], 1);
    let heard = server.heard();
    let is_for_its_region = heard.iter().map(|head| head.contains("/eu-west-1/s3/"));
    assert_eq!(Vec::from_iter(is_for_its_region), [false, true, true]);
    assert!(heard[1].contains("content-disposition: attachment"));
}
