//! Threads that one mail shows to be the same.

use serde_json::json;
use threadpost_pipeline_tests::*;

#[tokio::test(start_paused = true)]
async fn the_oldest_thread_survives_each_merge_is_told_once_and_old_ids_resolve() {
    let world = World::listening().await;
    let inbox = world.inbox("help@example.net").await;
    let mut threads = Vec::new();
    for name in ["a", "b", "c"] {
        threads.push(world.thread_of(&world.send(letter(name)).await).await);
    }
    let link = receipt("link", letter("link").citing(&["c", "a", "b"]));
    world.receive(link.clone()).await;
    world.receive(link).await;
    world.send(letter("again").citing(&["b", "c"])).await;

    let merges = world.heard("thread.merged");
    assert_eq!(column(&merges, "/source_thread_id"), threads[1..]);
    assert_eq!(column(&merges, "/target_thread_id"), [&threads[0]; 2]);
    for id in &threads {
        assert_eq!(world.api.get(&format!("/threads/{id}")).await.unwrap()["id"], threads[0]);
        let messages = world.api.list(&format!("/threads/{id}/messages")).await.unwrap();
        assert_eq!(column(&messages, "/subject"), ["a", "b", "c", "link", "again"]);
    }
    let listed = world.api.list(&format!("/inboxes/{inbox}/threads")).await.unwrap();
    assert_eq!(column(&listed, "/id"), threads[..1]);
}

#[tokio::test(start_paused = true)]
async fn what_follows_a_merge_waits_for_both_threads_whether_or_not_the_merge_is_sent() {
    for stuck in ["old", "young"] {
        let world = World::listening().await;
        world.webhook("mail-only").await;
        let until = world.pipeline.now() + 3 * MINUTE;
        for name in ["threadpost", "mail-only"] {
            let fails = move |post: &Posted| post.subject() == stuck && post.at < until;
            world.endpoints.answer(name, move |post| if fails(post) { 500 } else { 200 });
        }
        for mail in [letter("old"), letter("young"), letter("link").citing(&["old", "young"])] {
            world.send(mail).await;
        }
        world.wait(15 * MINUTE).await;
        assert_eq!(world.endpoints.took("threadpost")[1..], [stuck, "thread.merged", "link"]);
        assert_eq!(world.endpoints.took("mail-only")[1..], [stuck, "link"]);
    }
}

#[tokio::test(start_paused = true)]
async fn merges_around_a_ring_at_the_same_moment_leave_the_oldest_thread_and_no_cycle() {
    let names = ["a", "b", "c", "d", "e"];
    for seed in 0..20 {
        let world = World::start_with(|_, ports| jitter(ports, seed)).await;
        world.webhook_with("threadpost", json!({ "events": ["thread.merged"] })).await;
        let mut threads = Vec::new();
        for name in names {
            threads.push(world.thread_of(&world.receive(receipt(name, letter(name))).await).await);
        }
        let link = |at: usize| {
            let name = format!("link{at}");
            receipt(&name, letter(&name).citing(&[names[at], names[(at + 1) % names.len()]]))
        };
        world.receive_at_once((0..names.len()).map(link)).await;
        world.wait(5 * MINUTE).await;

        assert_eq!(world.heard("thread.merged").len(), names.len() - 1, "seed {seed}");
        for id in &threads {
            assert_eq!(world.api.get(&format!("/threads/{id}")).await.unwrap()["id"], threads[0]);
        }
        let messages = world.api.list(&format!("/threads/{}/messages", threads[0])).await.unwrap();
        assert_eq!(messages.len(), 2 * names.len());
    }
}
