//! Each format's signature as a consumer checks it, through a rotation, and extra headers.

use base64::prelude::*;
use ed25519_dalek::pkcs8::DecodePublicKey;
use ed25519_dalek::{Signature, VerifyingKey};
use hmac::{Hmac, KeyInit, Mac};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use threadpost_formats::Format;
use threadpost_pipeline_tests::*;

fn mac(key: &[u8], prefix: String, post: &Posted) -> Vec<u8> {
    let mac = Hmac::<Sha256>::new_from_slice(key).unwrap();
    mac.chain_update(prefix).chain_update(&post.body).finalize().into_bytes().to_vec()
}

/// `key` is the API's answer to a registration or a rotation.
fn is_signed_with(key: &Value, format: Format, post: &Posted) -> bool {
    let (secret, now) = (text(&key["secret"]), post.at.timestamp());
    let header = |name: &str| post.headers[name].as_str();
    let timed = mac(secret.as_bytes(), format!("{now}."), post);
    match format {
        Format::Threadpost => {
            let key = BASE64_STANDARD.decode(secret.strip_prefix("whsec_").unwrap()).unwrap();
            let digest = mac(&key, format!("{}.{now}.", header("webhook-id")), post);
            let expected = format!("v1,{}", BASE64_STANDARD.encode(digest));
            header("webhook-signature").split(' ').any(|given| given == expected)
        }
        Format::Primitive => {
            let given = header("primitive-signature").strip_prefix(&format!("t={now},")).unwrap();
            given.split(',').any(|given| given == format!("v1={}", hex::encode(&timed)))
        }
        Format::Mailman => {
            header("x-mailman-signature") == format!("sha256={}", hex::encode(timed))
        }
        Format::MailWebhook => {
            let (kid, digest) = (text(&key["key_id"]), BASE64_STANDARD.encode(timed));
            header("x-mailwebhook-signature") == format!("t={now}, kid={kid}, v1={digest}")
        }
        Format::Mailbuttons => {
            let digest = hex::encode(mac(secret.as_bytes(), String::new(), post));
            header("x-mailbuttons-signature") == format!("sha256={digest}")
        }
        Format::MailChannels => panic!("it is signed with the stack's key"),
    }
}

async fn rotate(world: &World, hook: &Value, options: Value) -> Value {
    world.api.post(&format!("/webhooks/{}/rotate", text(&hook["id"])), &options).await.unwrap()
}

async fn accepted_by<const N: usize>(
    world: &World,
    format: Format,
    keys: [&Value; N],
) -> [bool; N] {
    world.send(letter("signed")).await;
    keys.map(|key| is_signed_with(key, format, &world.last_post(format)))
}

#[tokio::test(start_paused = true)]
async fn the_old_secret_verifies_for_24_hours_and_the_new_one_from_when_the_format_has_room() {
    for (format, has_room) in [
        (Format::Threadpost, true),
        (Format::Primitive, true),
        (Format::Mailman, false),
        (Format::MailWebhook, false),
        (Format::Mailbuttons, false),
    ] {
        let world = World::start().await;
        let old = world.webhook_in(format).await;
        let new = rotate(&world, &old, json!({})).await;
        assert_eq!(new["old_secret_expires_at"], "2026-07-15T08:00:00Z");
        world.skip(DAY - SECOND).await;
        assert_eq!(accepted_by(&world, format, [&old, &new]).await, [true, has_room], "{format}");
        assert_eq!(accepted_by(&world, format, [&old, &new]).await, [false, true], "{format}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_rotation_with_no_overlap_ends_every_earlier_secret_at_once() {
    let (world, format) = (World::start().await, Format::Threadpost);
    let first = world.webhook_in(format).await;
    let second = rotate(&world, &first, json!({})).await;
    let third = rotate(&world, &first, json!({ "overlap_seconds": 0 })).await;
    assert_eq!(accepted_by(&world, format, [&first, &second, &third]).await, [false, false, true]);
}

#[tokio::test(start_paused = true)]
async fn a_consumer_keeps_the_secret_and_key_id_that_it_has() {
    let world = World::start().await;
    let given = json!({
        "format": "mailwebhook", "key_id": "2026-a", "secret": "thirty-two characters, or more: é",
    });
    let hook = world.webhook_with("mailwebhook", given.clone()).await;
    assert_eq!(accepted_by(&world, Format::MailWebhook, [&given]).await, [true]);
    let key = hex::encode(Sha256::digest(format!("signed@example.com|{}", text(&hook["id"]))));
    assert_eq!(world.last_post("mailwebhook").headers["x-idempotency-key"], key);
}

#[tokio::test(start_paused = true)]
async fn mailchannels_verifies_with_the_published_key_whatever_the_endpoints_secret() {
    let world = World::start().await;
    let hook = world.webhook_in(Format::MailChannels).await;
    rotate(&world, &hook, json!({ "overlap_seconds": 0 })).await;
    world.publish(&sending_event("Delivery", "sent-1")).await;
    let Posted { headers, body, .. } = world.last_post("mailchannels");

    let (label, parameters) = headers["signature-input"].split_once('=').unwrap();
    let key_id = parameters.split_once("keyid=").unwrap().1.trim_matches('"');
    let key = world.download(&format!("/webhook/public-key?id={key_id}")).await.json;
    let key = VerifyingKey::from_public_key_pem(text(&key["key"])).unwrap();
    let digest = format!("sha-256=:{}:", BASE64_STANDARD.encode(Sha256::digest(body)));
    assert_eq!(headers["content-digest"], digest);
    let signature = headers["signature"].strip_prefix(&format!("{label}=")).unwrap();
    let signature = BASE64_STANDARD.decode(signature.trim_matches(':')).unwrap();
    let signed = format!("\"content-digest\": {digest}\n\"@signature-params\": {parameters}");
    key.verify_strict(signed.as_bytes(), &Signature::from_slice(&signature).unwrap()).unwrap();
    assert_eq!(world.download("/webhook/public-key?id=other").await.status, 404);
}

#[tokio::test(start_paused = true)]
async fn extra_headers_are_sent_outlast_a_rotation_and_are_shown_only_by_name() {
    let world = World::start().await;
    let hook = world.webhook_with("app", json!({ "headers": { "X-Token": "open sesame" } })).await;
    assert_eq!(hook["header_names"], json!(["X-Token"]));
    assert!(!hook.to_string().contains("sesame"));
    rotate(&world, &hook, json!({ "overlap_seconds": 0 })).await;
    world.send(letter("one")).await;
    assert_eq!(world.last_post("app").headers["x-token"], "open sesame");

    let line = format!("PATCH /webhooks/{}", text(&hook["id"]));
    world.call(&line, json!({ "headers": {} })).await.unwrap();
    world.send(letter("two")).await;
    assert_eq!(world.last_post("app").headers.get("x-token"), None);
}

#[tokio::test(start_paused = true)]
async fn no_extra_header_replaces_one_that_any_format_sends_or_adds_a_line() {
    let world = World::start().await;
    for format in Format::ALL {
        world.webhook_in(format).await;
    }
    world.send(letter("one")).await;
    world.publish(&sending_event("Delivery", "sent-1")).await;
    let register = async |name: &str, value: &str| {
        let (url, events) = ("https://app.example.com/", ["message.received"]);
        let new = json!({ "url": url, "events": events, "headers": { name: value } });
        world.api.post("/webhooks", &new).await
    };
    let ours = Format::ALL.into_iter().flat_map(|one| world.last_post(one).headers.into_keys());
    for name in ours.chain(["host".into(), "content-length".into()]) {
        refused(register(&name.to_uppercase(), "x").await, 400, "Threadpost sets itself");
    }
    refused(register("X-A", "1\r\nX-B: 2").await, 400, "`headers.X-A` has a character");
    refused(register("X-A: 1\r\nX-B", "2").await, 400, "is not a header name");
}

#[tokio::test(start_paused = true)]
async fn a_second_rotation_within_the_overlap_replaces_the_secret_of_the_first() {
    let world = World::start().await;
    let hook = world.webhook_in(Format::Threadpost).await;
    let first = rotate(&world, &hook, json!({})).await;
    world.wait(20 * HOUR).await;
    let second = rotate(&world, &hook, json!({})).await;
    world.wait(20 * HOUR).await;
    let signed = accepted_by(&world, Format::Threadpost, [&hook, &first, &second]).await;
    assert_eq!(signed, [true, false, true]);
}

#[tokio::test(start_paused = true)]
async fn a_secret_outlasts_the_version_of_the_stack_key_that_sealed_it() {
    let mut world = World::start().await;
    let hook = world.webhook_in(Format::Threadpost).await;
    let rotated = world.stack.keys.0.rotated([7; 32]);
    let newest = rotated.without_old_versions();
    assert_eq!(world.pipeline.locked_webhooks(&newest).await.unwrap().len(), 1);

    world.pipeline.seal_webhooks(&rotated).await.unwrap();
    world.stack.keys.0 = newest.into();
    let world = world.redeploy(|_| ());
    assert_eq!(accepted_by(&world, Format::Threadpost, [&hook]).await, [true]);
}
