use serde_json::json;
use threadpost_pipeline_tests::{letter, text};

use crate::browser::{close_an_inbox, start};

#[tokio::test(start_paused = true)]
async fn lists_say_what_each_row_holds() {
    let (world, browser) = start().await;
    world.webhook("app").await;
    world.send(letter("fine")).await;
    world.endpoints.answer("app", |_| 503);
    world.send(letter("one").attaching("a.txt", "text/plain", "a")).await;
    world.send(letter("two").citing(&["one"])).await;

    let threads = browser.get("/console").await;
    threads.assert_shows(
        200,
        &["two", "1 failed delivery", "1 attachment<", "2 messages", "fine", "1 message<"],
    );
    assert_eq!(threads.html.matches("failed deliver").count(), 1);
    browser.get("/console/deliveries").await.assert_shows(200, &[">two<", "ada@example.com"]);
}

#[tokio::test(start_paused = true)]
async fn a_search_lists_mail_and_an_id_leads_to_its_page() {
    let (world, browser) = start().await;
    let webhook = world.webhook("app").await;
    close_an_inbox(&world).await;
    let id = world.send(letter("invoice")).await;
    world.send(letter("invoices").with("To", "closed@example.net")).await;
    world.send(letter("other")).await;
    let found = browser.get("/console/search?q=+INVOICE").await;
    found.assert_shows(200, &[">invoices<", "rejected at policy", ">invoice<"]);
    assert_eq!(found.links("/console/messages/").len(), 2);
    browser.get("/console/search?q=nothing").await.assert_shows(200, &["No mail matches"]);

    let thread = world.thread_of(&id).await;
    let delivery = text(&world.deliveries(&webhook, "delivered").await[0]["id"]).to_owned();
    for (query, page) in [
        (&id, format!("messages/{id}")),
        (&format!("evt_{id}"), format!("messages/{id}")),
        (&thread, format!("threads/{thread}")),
        (&delivery, format!("deliveries/{delivery}")),
    ] {
        let answer = browser.get(&format!("/console/search?q={query}")).await;
        assert_eq!(answer.header("location"), format!("/console/{page}"));
    }
}

#[tokio::test(start_paused = true)]
async fn a_sent_mail_has_a_page_of_its_own() {
    let (world, browser) = start().await;
    world.inbox("help@example.net").await;
    let mail = json!({ "from": "help@example.net", "to": "ada@example.com", "bcc": "bo@example.com", "subject": "Order", "text": "It has left." });
    let sent = world.api.post("/send", &mail).await.unwrap();
    let page = browser.get(&format!("/console/messages/{}", text(&sent["id"]))).await;
    page.assert_shows(200, &["Order", "ada@example.com", "bcc <bdi>bo@", "It has left.", ">sent<"]);
}
