//! Finding mail by a part of its subject, its sender or its id.

use threadpost_pipeline_tests::*;

#[tokio::test(start_paused = true)]
async fn mail_is_found_by_a_part_of_what_is_known_of_it() {
    let world = World::start().await;
    let id = world.send(letter("first").with("Subject", "Größe der Rechnung")).await;
    world.send(letter("second").with("From", "bo@xn--bcher-kva.example")).await;
    let thread = world.thread_of(&id).await;
    let first = ["first@example.com"];
    for (query, expected) in [
        ("subject=GR%C3%96%C3%9Fe".to_owned(), &first[..]),
        ("subject=ada".into(), &[]),
        ("q=rechnung".into(), &first),
        ("q=ADA%40".into(), &first),
        (format!("q={}", &id[..13]), &first),
        (format!("q={thread}"), &first),
        ("q=bo%40b%C3%BCcher.example".into(), &["second@example.com"]),
        ("q=help%40".into(), &["second@example.com", "first@example.com"]),
        ("q=nobody".into(), &[]),
    ] {
        let found = world.api.list(&format!("/messages?{query}")).await.unwrap();
        assert_eq!(column(&found, "/message_id"), expected, "{query}");
    }
}
