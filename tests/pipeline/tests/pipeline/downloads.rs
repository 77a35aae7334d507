//! The links in a payload.

use std::io::Read;

use bytes::Bytes;
use serde_json::Value;
use sha2::{Digest, Sha256};
use threadpost_formats::Format;
use threadpost_pipeline::ports::{BlobRef, Blobs};
use threadpost_pipeline_tests::*;

fn sha256(bytes: &[u8]) -> String {
    hex::encode(Sha256::digest(bytes))
}

fn unpacked(archive: &[u8]) -> Vec<(String, String)> {
    let mut archive = tar::Archive::new(flate2::read::GzDecoder::new(archive));
    let entries = archive.entries().unwrap().map(Result::unwrap);
    let described = entries.map(|mut entry| {
        let mut bytes = Vec::new();
        entry.read_to_end(&mut bytes).unwrap();
        (entry.path().unwrap().display().to_string(), sha256(&bytes))
    });
    described.collect()
}

fn two_files(name: &str) -> Letter {
    let binary = [0, 255, 13, 10, 10];
    letter(name).attaching("a.bin", "application/pdf", binary).attaching(
        "b.html",
        "text/html",
        "<b>",
    )
}

/// The raw mail, each attachment, and the archive.
fn links(message: &Value) -> Vec<&str> {
    let files = column(message["attachments"].as_array().unwrap(), "/url");
    [vec![text(&message["raw"]["url"])], files, vec![text(&message["attachments_url"])]].concat()
}

/// Checks every download of a mail against its payloads, and gives the names in its archive.
async fn download_all(world: &World, mail: impl Into<Bytes>) -> Vec<String> {
    world.webhook_in(Format::Primitive).await;
    world.send(mail).await;
    let message = world.heard("message.received").remove(0);
    for object in message["attachments"].as_array().unwrap().iter().chain([&message["raw"]]) {
        let bytes = world.download(text(&object["url"])).await.bytes;
        assert_eq!(
            (&object["sha256"], &object["size"]),
            (&sha256(&bytes).into(), &bytes.len().into())
        );
    }
    let parsed = &world.last_post("primitive").json["email"]["parsed"];
    let archive = world.download(text(&parsed["attachments_download_url"])).await.bytes;
    let (paths, hashes): (Vec<_>, Vec<_>) = unpacked(&archive).into_iter().unzip();
    let listed = parsed["attachments"].as_array().unwrap();
    assert_eq!(paths, column(listed, "/tar_path"));
    assert_eq!(hashes, column(listed, "/sha256"));
    paths
}

#[tokio::test(start_paused = true)]
async fn every_download_hashes_to_what_the_payload_says_even_for_identical_or_empty_files() {
    let mail = two_files("twins").attaching("b.html", "text/html", "<b>");
    let paths = download_all(&World::listening().await, mail.attaching("c", "image/png", "")).await;
    assert_eq!(paths, ["1_a.bin", "2_b.html", "3_b.html", "4_c"]);
}

#[tokio::test(start_paused = true)]
async fn a_mail_of_40_mb_can_be_downloaded() {
    let mail = Bytes::from(letter("large").attaching("film", "video/mp4", vec![7; 30_000_000]));
    assert!(mail.len() > 40_000_000);
    assert_eq!(download_all(&World::listening().await, mail).await, ["1_film"]);
}

#[tokio::test(start_paused = true)]
async fn no_file_name_escapes_the_archive_breaks_a_header_or_makes_a_page() {
    let long = "é".repeat(400);
    let names =
        ["../../etc/passwd", "/root", "..\\up", "a\r\nSet-Cookie: b", "\";x=\"", "..", &long];
    let attach = |mail: Letter, name: &&str| mail.attaching(name, "text/html", "<script>");
    let world = World::listening().await;
    let paths = download_all(&world, names.iter().fold(letter("hostile"), attach)).await;
    assert_eq!(paths.len(), names.len());
    for path in paths {
        assert!(!path.contains(['/', '\\', '\r', '\n']) && !path.contains(".."), "{path}");
    }
    for url in links(&world.heard("message.received")[0]) {
        let Answer { status, headers, .. } = world.download(url).await;
        let disposition = headers["content-disposition"].to_str().unwrap();
        assert!(status == 200 && disposition.starts_with("attachment; "));
        assert_eq!(disposition.matches(['"', ';']).count(), 4, "{disposition}");
        assert_eq!(headers["content-type"], "application/octet-stream");
        assert_eq!(headers["x-content-type-options"], "nosniff");
    }
}

#[tokio::test(start_paused = true)]
async fn a_link_lasts_24_hours_from_its_attempt() {
    let world = World::listening().await;
    world
        .endpoints
        .answer("threadpost", |post| if post.at.timestamp() % 3600 == 0 { 500 } else { 200 });
    let id = world.send(two_files("one")).await;
    world.wait(2 * MINUTE).await;
    world.skip(DAY - 2 * MINUTE - SECOND).await;
    let [first, retry] = &world.heard("message.received")[..] else { panic!("not retried") };
    assert_eq!(first["links_expire_at"], "2026-07-15T08:00:00.000Z");
    let statuses = async |message: &Value| {
        let answers = links(message).into_iter().map(|url| world.download(url));
        Vec::from_iter(futures::future::join_all(answers).await.iter().map(|one| one.status))
    };
    assert_eq!(statuses(first).await, [200; 4]);
    world.wait(SECOND).await;
    assert_eq!([statuses(first).await, statuses(retry).await], [[403; 4], [200; 4]]);
    world.wait(MINUTE).await;
    assert_eq!(statuses(retry).await, [403; 4]);
    assert_eq!(statuses(&world.message(&id).await).await, [200; 4]);
}

#[tokio::test(start_paused = true)]
async fn a_token_opens_only_its_own_object_and_only_unaltered() {
    let world = World::listening().await;
    world.send(two_files("one")).await;
    world.send(two_files("two")).await;
    let messages = world.heard("message.received");
    let all = messages.iter().flat_map(links);
    let all: Vec<_> = all.map(|url| url.split_once("?token=").unwrap()).collect();
    let status =
        async |path, token: &str| world.download(&format!("{path}?token={token}")).await.status;
    for (path, own) in &all {
        for (_, token) in &all {
            assert_eq!(status(path, token).await, if token == own { 200 } else { 403 }, "{path}");
        }
    }
    let (path, token) = &all[0];
    for at in 0..token.len() {
        let other = if token[at..].starts_with('9') { "8" } else { "9" };
        let altered = [&token[..at], other, &token[at + 1..]].concat();
        assert_eq!([status(path, &altered).await, status(path, &token[..at]).await], [403; 2]);
    }
    assert_eq!(world.download(path).await.status, 403);
}

#[tokio::test(start_paused = true)]
async fn a_file_is_extracted_when_it_is_first_asked_for_and_only_then() {
    let world = World::listening().await;
    world.send(two_files("one")).await;
    let extracted = async || world.stack.blobs.versions("extracted/", None).await.unwrap().len();
    let message = world.heard("message.received").remove(0);
    let mut counts = vec![extracted().await];
    for link in [0, 1, 1, 3, 3] {
        world.download(links(&message)[link]).await;
        counts.push(extracted().await);
    }
    assert_eq!(counts, [0, 0, 1, 1, 2, 2]);
}

#[tokio::test(start_paused = true)]
async fn a_bucket_with_an_address_serves_the_bytes_itself() {
    let (world, _) = Bucket::in_new_world(|_| ()).await;
    let message = world.message(&world.send(two_files("one")).await).await;
    let answer = world.download(links(&message)[2]).await;
    assert_eq!((answer.status, answer.bytes.len()), (302, 0));
    let location = answer.headers["location"].to_str().unwrap();
    let place = BlobRef::newest(location.strip_prefix("https://bucket.example.net/").unwrap());
    assert_eq!(world.stack.blobs.get(&place, 99).await.unwrap().unwrap().bytes.unwrap(), "<b>");
}
