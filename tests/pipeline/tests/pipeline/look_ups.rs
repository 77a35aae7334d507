//! Finding inboxes, threads and deliveries among those of many customers.

use serde_json::{Value, json};
use threadpost_pipeline_tests::*;

async fn create(world: &World, name: &str, addresses: &[&str]) -> Value {
    world.wait(SECOND).await;
    world.api.post("/inboxes", &json!({ "name": name, "addresses": addresses })).await.unwrap()
}

/// The text at `pointer` of each item, read in pages of three.
async fn paged(world: &World, path: &str, pointer: &str) -> Vec<String> {
    let (mut all, mut cursor) = (Vec::new(), String::new());
    loop {
        let page = world.api.get(&format!("{path}&limit=3&cursor={cursor}")).await.unwrap();
        all.extend(
            column(page["items"].as_array().unwrap(), pointer).into_iter().map(String::from),
        );
        let Some(next) = page["next_cursor"].as_str() else { return all };
        cursor = next.into();
    }
}

#[tokio::test(start_paused = true)]
async fn an_inbox_is_found_by_exactly_its_address_or_name() {
    let world = World::start().await;
    create(&world, "ada", &["ada@bücher.example", "ada+eu@example.net"]).await;
    create(&world, "domain", &["@example.net"]).await;
    create(&world, "twin", &["ada+eu@example.net", "bot-*@example.org"]).await;
    let renamed = create(&world, "old", &["old@example.org"]).await;
    let change = json!({ "name": "ada", "addresses": ["new@example.org"] });
    world.call(&format!("PATCH /inboxes/{}", text(&renamed["id"])), change).await.unwrap();
    for (query, names) in [
        ("address=ADA@xn--bcher-kva.example", "ada"),
        ("address=ada%2Beu@example.net", "ada twin"),
        ("address=ada+eu@example.net", "ada twin"),
        ("address=ada@example.net", ""),
        ("address=*@example.net", "domain"),
        ("address=bot-*@example.org", "twin"),
        ("address=bot-1@example.org", ""),
        ("address=old@example.org", ""),
        ("address=ada%2Beu@example.net&name=twin", "twin"),
        ("name=ada", "ada ada"),
        ("name=Ada", ""),
        ("name=old", ""),
        ("name=catch-all", "catch-all"),
        (&format!("id={0}&id={0}", text(&renamed["id"])), "ada"),
    ] {
        assert_eq!(
            paged(&world, &format!("/inboxes?{query}"), "/name").await.join(" "),
            names,
            "{query}"
        );
    }
}

#[tokio::test(start_paused = true)]
async fn inboxes_keys_and_webhooks_are_paged_by_age() {
    let world = World::start().await;
    let (mut names, mut urls) = (Vec::new(), Vec::new());
    for number in 0..100 {
        names.push(format!("c{number}"));
        create(&world, &names[number], &[&format!("c{number}@example.net")]).await;
        world.api.post("/keys", &json!({ "name": names[number] })).await.unwrap();
        urls.push(text(&world.webhook_with(&names[number], json!({})).await["url"]).to_owned());
    }
    assert_eq!(paged(&world, "/keys?", "/name").await, names);
    assert_eq!(paged(&world, "/webhooks?", "/url").await, urls);
    names.insert(0, "catch-all".into());
    assert_eq!(paged(&world, "/inboxes?", "/name").await, names);
    assert_eq!(column(&world.api.list("/inboxes").await.unwrap(), "/name"), names);
}

#[tokio::test(start_paused = true)]
async fn making_or_changing_an_inbox_warns_of_an_overlap_whichever_came_first() {
    for (a, b, overlap) in [
        ("ada@example.net", "Ada@example.net", true),
        ("ada@example.net", "ada+eu@example.net", true),
        ("ada@example.net", "*@example.net", true),
        ("ada@example.net", "a*@example.net", true),
        ("ada@example.net", "ada*@example.net", true),
        ("ada@example.net", "ada+*@example.net", true),
        ("ada@eu.example.net", "*@*.example.net", true),
        ("*@eu.example.net", "bot-*@*.example.net", true),
        ("*@example.net", "bot-*@example.net", true),
        ("ada@example.net", "adam@example.net", false),
        ("ada+eu@example.net", "ada+us@example.net", false),
        ("*@example.net", "*@eu.example.net", false),
        ("a-*@example.net", "b-*@example.net", false),
    ] {
        for (first, second) in [(a, b), (b, a)] {
            let world = World::start().await;
            let earlier =
                create(&world, "earlier", &[first, "own+1@example.org", "own@example.org"]).await;
            assert_eq!(earlier.get("warnings"), None);
            let made = create(&world, "later", &[second]).await;
            let line = format!("PATCH /inboxes/{}", text(&made["id"]));
            let moved_away =
                world.call(&line, json!({ "addresses": ["x@example.com"] })).await.unwrap();
            assert_eq!(moved_away.get("warnings"), None);
            let moved_back = world.call(&line, json!({ "addresses": [second] })).await.unwrap();
            for answer in [made, moved_back] {
                let warning = answer["warnings"][0].as_str().unwrap_or_default();
                assert_eq!(warning.contains(text(&earlier["id"])), overlap, "{first} {second}");
                assert_eq!(warning.contains("Both inboxes get"), overlap);
            }
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_domain_over_many_inboxes_names_a_few_and_says_that_there_are_more() {
    let world = World::start().await;
    for number in 0..30 {
        create(&world, "customer", &[&format!("c{number}@example.net")]).await;
    }
    let made = create(&world, "all", &["*@example.net"]).await;
    assert_eq!(made["warnings"].as_array().unwrap().len(), 11);
    assert!(text(&made["warnings"][10]).contains("more than these 10"));
}

#[tokio::test(start_paused = true)]
async fn the_threads_of_all_inboxes_are_listed_once_each_by_their_last_activity() {
    let world = World::start().await;
    let mut ids = Vec::new();
    for name in ["answered", "merged", "absorbed", "busy", "quiet"] {
        ids.push(world.send(letter(name)).await);
    }
    world.inbox("sales@example.net").await;
    world.send(letter("sales").with("To", "sales@example.net")).await;
    for number in 0..250 {
        world.send(letter(&format!("busy{number}")).citing(&["busy"])).await;
    }
    world.send(letter("link").citing(&["merged", "absorbed"])).await;
    let new = json!({ "from": "sales@example.net", "to": "bo@example.com", "subject": "sent", "text": "." });
    world.api.post("/send", &new).await.unwrap();
    world.wait(SECOND).await;
    world.api.post(&format!("/messages/{}/reply", ids[0]), &json!({ "text": "." })).await.unwrap();
    assert_eq!(
        paged(&world, "/threads?", "/latest_message/subject").await,
        ["Re: answered", "sent", "link", "busy249", "sales", "quiet"]
    );
}

#[tokio::test(start_paused = true)]
async fn each_status_lists_the_deliveries_of_all_endpoints_however_long_their_backlogs() {
    let world = World::start().await;
    let mut hooks = Vec::new();
    for number in 0..60 {
        let inbox = world.inbox(&format!("c{number}@example.net")).await;
        let (name, schedule) = (format!("app{number}"), ["0s", "0s,7d"][number % 2]);
        let fields = json!({ "inbox_ids": [inbox], "retry_schedule": schedule });
        hooks.push(text(&world.webhook_with(&name, fields).await["id"]).to_owned());
        world.endpoints.answer(&name, move |_| if number % 3 == 0 { 200 } else { 500 });
        if number % 10 == 7 {
            world
                .call(&format!("POST /webhooks/{}/disable", hooks[number]), json!({}))
                .await
                .unwrap();
        }
        // One thread is one partition, in which a long backlog lies between short ones.
        for mail in 0..if number == 17 { 250 } else { 4 } {
            let mail = letter(&format!("m{mail}")).with("To", &format!("c{number}@example.net"));
            world.send(mail.citing(&["root"])).await;
        }
    }
    for (status, verb) in
        [("dead", "discard"), ("dead", "replay"), ("held", "discard"), ("delivered", "replay")]
    {
        let last =
            world.api.list(&format!("/deliveries?status={status}")).await.unwrap().pop().unwrap();
        world
            .call(&format!("POST /deliveries/{}/{verb}", text(&last["id"])), json!({}))
            .await
            .unwrap();
        world.wait(SECOND).await;
    }
    for deleted in [hooks.remove(3), hooks.remove(0)] {
        world.call(&format!("DELETE /webhooks/{deleted}"), json!({})).await.unwrap();
    }
    let summed = world.api.get("/status").await.unwrap();
    for status in ["pending", "held", "delivered", "dead", "discarded"] {
        let mut expected = Vec::new();
        for hook in &hooks {
            expected.extend(world.deliveries(hook, status).await);
        }
        expected.sort_by_key(|one| {
            text(&one["queued_at"]).parse::<chrono::DateTime<chrono::Utc>>().unwrap()
        });
        let listed = world.api.list(&format!("/deliveries?status={status}")).await.unwrap();
        assert_eq!(column(&listed, "/id"), column(&expected, "/id"), "{status}");
        assert!(!listed.is_empty());
        let counts = summed["webhooks"].as_array().unwrap().iter();
        let counted: u64 = counts.filter_map(|one| one[status]["count"].as_u64()).sum();
        if !["delivered", "discarded"].contains(&status) {
            assert_eq!(counted, listed.len() as u64, "{status}");
        }
    }
    let rows = world
        .stack
        .table
        .items()
        .into_iter()
        .filter(|it| it.key.partition.starts_with("closed#dead"));
    assert_eq!(rows.count(), world.api.list("/deliveries?status=dead").await.unwrap().len());
}

#[tokio::test(start_paused = true)]
async fn the_status_of_many_endpoints_gives_those_in_trouble_unless_all_are_asked_for() {
    let world = World::start().await;
    let mut hooks = Vec::new();
    for number in 0..25 {
        let inbox = world.inbox(&format!("c{number}@example.net")).await;
        hooks.push(world.webhook_with(&format!("app{number}"), json!({ "inbox_ids": [inbox] })).await["id"].take());
        world.wait(SECOND).await;
    }
    world.call(&format!("POST /webhooks/{}/disable", text(&hooks[9])), json!({})).await.unwrap();
    world.endpoints.answer("app3", |_| 500);
    world.send(letter("waits").with("To", "c3@example.net")).await;

    let status = world.api.get("/status").await.unwrap();
    let shown = status["webhooks"].as_array().unwrap();
    assert_eq!(column(shown, "/id"), [text(&hooks[3]), text(&hooks[9])]);
    assert_eq!((&status["webhook_count"], &shown[0]["pending"]["count"]), (&json!(25), &json!(1)));
    let all = world.api.get("/status?all=true").await.unwrap();
    assert_eq!(column(all["webhooks"].as_array().unwrap(), "/id"), column(&hooks, ""));
    assert_eq!(paged(&world, "/webhooks?unhealthy=true", "/id").await, [text(&hooks[9])]);
}
