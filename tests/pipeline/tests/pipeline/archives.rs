//! An S3 bucket as the endpoint.

use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use bytes::Bytes;
use serde_json::{Value, json};
use threadpost_pipeline::Options;
use threadpost_pipeline::ports::*;
use threadpost_pipeline_tests::*;

#[derive(Default)]
struct Buckets {
    written: Mutex<Vec<ArchivedObject>>,
    /// The next write of a key that ends so fails.
    failing: Mutex<Option<&'static str>>,
}

#[async_trait]
impl EndpointBuckets for Buckets {
    async fn put(&self, bucket: &str, object: ArchivedObject) -> PortResult<()> {
        assert_eq!(bucket, "acme-archive");
        if self.failing.lock().unwrap().take_if(|end| object.key.ends_with(*end)).is_some() {
            return Err(PortError::new("S3 PutObject", "access denied"));
        }
        self.written.lock().unwrap().push(object);
        Ok(())
    }
}

impl Buckets {
    fn take(&self) -> Vec<ArchivedObject> {
        std::mem::take(&mut self.written.lock().unwrap())
    }
}

async fn start() -> (World, Arc<Buckets>, String) {
    let (mut options, buckets) = (Options::default(), Arc::new(Buckets::default()));
    options.default_format = Some(threadpost_formats::WireFormat::Raw);
    options.endpoint_buckets = Some(buckets.clone());
    options.allowed_buckets = vec!["acme-*".into(), "shared/mail".into()];
    options.own_bucket = Some("acme-own".into());
    let world = World::start_with_options(options, |_, _| ()).await;
    let events = ["message.received", "message.bounced"];
    let endpoint =
        world.webhook_with("", json!({ "url": "s3://acme-archive/in", "events": events })).await;
    (world, buckets, text(&endpoint["id"]).into())
}

fn payload(written: &[ArchivedObject]) -> Value {
    serde_json::from_slice::<Value>(&written.last().unwrap().bytes).unwrap()["data"].take()
}

#[tokio::test(start_paused = true)]
async fn the_raw_mail_and_each_file_are_written_and_last_the_payload_that_names_them() {
    let (world, buckets, _) = start().await;
    let mail = letter("a").attaching("../../raw.eml", "application/pdf", "one");
    let mail = mail.attaching("../../raw.eml", "text/csv; charset=latin1", "two");
    let id = world.send(mail.clone()).await;

    let (written, folder) = (buckets.take(), format!("in/2026/07/14/{id}/"));
    let listed =
        written.iter().map(|it| (it.key.strip_prefix(&folder).unwrap(), &*it.content_type));
    assert_eq!(
        Vec::from_iter(listed),
        [
            ("raw.eml", "message/rfc822"),
            ("attachments/1_____raw.eml", "application/pdf"),
            ("attachments/2_____raw.eml", "text/csv; charset=latin1"),
            ("payload.json", "application/json"),
        ]
    );
    let data = payload(&written);
    let named = [&data["raw"], &data["attachments"][0], &data["attachments"][1]];
    for ((link, object), bytes) in
        named.iter().zip(&written).zip([Bytes::from(mail), "one".into(), "two".into()])
    {
        assert_eq!(link["url"], format!("s3://acme-archive/{}", object.key));
        assert_eq!(object.bytes, bytes);
    }
    assert!(text(&data["links_expire_at"]).starts_with("9999"));

    world.publish(&sending_event("Bounce", "sent")).await;
    assert_eq!(payload(&buckets.take())["recipient"], "ada@example.com");
}

#[tokio::test(start_paused = true)]
async fn no_payload_is_written_before_its_files_and_a_repeat_writes_the_same_objects() {
    let (world, buckets, endpoint) = start().await;
    *buckets.failing.lock().unwrap() = Some("a.pdf");
    world.send(letter("a").attaching("a.pdf", "application/pdf", "%")).await;
    assert!(buckets.take().iter().all(|object| object.key.ends_with("raw.eml")));
    assert!(
        text(&world.deliveries(&endpoint, "pending").await[0]["last_error"]).contains("denied")
    );

    world.wait(2 * MINUTE).await;
    let objects = || Vec::from_iter(buckets.take().into_iter().map(|it| (it.key, it.bytes)));
    let (first, delivered) = (objects(), world.deliveries(&endpoint, "delivered").await);
    world.skip(DAY).await;
    let delivery = format!("/deliveries/{}", text(&delivered[0]["id"]));
    world.call(&format!("POST {delivery}/replay"), json!({})).await.unwrap();
    world.wait(SECOND).await;
    assert!(first.len() == 3 && objects() == first);
    assert_eq!(world.api.read_bytes(&format!("{delivery}/payload")).await.unwrap(), first[2].1);
}

#[tokio::test(start_paused = true)]
async fn a_sender_cannot_have_thousands_of_objects_written_or_choose_a_header_that_s3_refuses() {
    let (world, buckets, _) = start().await;
    let first = letter("a").attaching("a", &format!("a/{}", "b".repeat(900)), "a");
    world.send((0..500).fold(first, |mail, n| mail.attaching("b", "a/b", n.to_string()))).await;

    let written = buckets.take();
    assert_eq!((written.len(), &*written[1].content_type), (502, "application/octet-stream"));
    let data = payload(&written);
    assert_eq!(world.download(text(&data["attachments"][500]["url"])).await.bytes, "499");
    assert!(text(&data["links_expire_at"]).starts_with("2026"));
}

#[tokio::test(start_paused = true)]
async fn nested_signatures_do_not_multiply_what_is_written() {
    let (world, buckets, _) = start().await;
    world.send(letter("a").nested_in_signatures(20, &"b ".repeat(9000))).await;

    let written = buckets.take();
    let files = written.iter().filter(|object| object.key.contains("/attachments/"));
    let bytes: usize = files.map(|file| file.bytes.len()).sum();
    assert!((1..=3 * written[0].bytes.len()).contains(&bytes));
    assert_eq!(payload(&written)["attachments"].as_array().unwrap().len(), 20);
}

#[tokio::test(start_paused = true)]
async fn only_a_granted_place_that_is_not_the_stacks_own_bucket_is_taken() {
    let (world, ..) = start().await;
    let register = async |url: &str| {
        world.api.post("/webhooks", &json!({ "url": url, "events": ["message.received"] })).await
    };
    for (url, cause) in [
        ("s3://acme-own/inbound", "own bucket"),
        ("s3://other/", "AllowedEndpointBuckets"),
        ("s3://shared/mailbox", "AllowedEndpointBuckets"),
        ("s3://shared/mail/%2E%2E%2Fother", "no `..`"),
        ("s3://user:password@acme-archive/", "a bucket's name"),
        ("s3://Acme-Archive/", "a bucket's name"),
        ("s3:acme-archive", "a bucket's name"),
        (&format!("s3://acme-archive/{}", "a".repeat(600)), "512 bytes"),
    ] {
        refused(register(url).await, 400, cause);
    }
    for url in ["s3://acme-archive", "s3://shared/mail", "s3://shared/mail/2/"] {
        assert_eq!(register(url).await.unwrap()["format"], "threadpost");
    }
}
