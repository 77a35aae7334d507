use threadpost_pipeline::api;
use threadpost_pipeline_tests::{World, letter};

use crate::browser::{Browser, ORIGIN, console, start};

#[tokio::test(start_paused = true)]
async fn only_loopback_names_with_our_port_are_answered() {
    let (_world, browser) = start().await;
    for (host, status) in [
        ("127.0.0.1:4100", 200),
        ("localhost:4100", 200),
        ("rebound.example.com:4100", 421),
        ("localhost.example.com:4100", 421),
        ("127.0.0.1:4101", 421),
        ("127.0.0.1", 421),
        ("", 421),
    ] {
        let page = browser.request("GET", "/console", &[("host", host)], "").await;
        assert_eq!(page.status, status, "{host}");
        assert_eq!(page.html.contains("acme-mail"), status == 200, "{host}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_post_from_any_other_origin_changes_nothing() {
    let (world, browser) = start().await;
    let webhook = world.webhook("app").await;
    let path = format!("/console/endpoints/{webhook}/disable");
    for headers in [
        &[][..],
        &[("origin", "null")],
        &[("origin", "https://other.example.com")],
        &[("origin", "http://127.0.0.1:4101")],
        &[("origin", "http://127.0.0.1:41000")],
        &[("origin", ORIGIN), ("sec-fetch-site", "same-site")],
    ] {
        browser.request("POST", &path, headers, "").await.assert_shows(403, &["own pages"]);
    }
    assert_eq!(browser.get(&path).await.status, 405);
    assert_eq!(world.status(&webhook).await, "active");
}

#[tokio::test(start_paused = true)]
async fn another_site_may_link_to_a_page_but_not_embed_or_fetch_it() {
    let (_world, browser) = start().await;
    for site in ["same-site", "cross-site"] {
        for (purpose, status) in
            [("document", 200), ("iframe", 403), ("script", 403), ("empty", 403)]
        {
            let headers = [("sec-fetch-site", site), ("sec-fetch-dest", purpose)];
            let page = browser.request("GET", "/console", &headers, "").await;
            assert_eq!(page.status, status, "{site} {purpose}");
            assert!(page.header("content-security-policy").contains("frame-ancestors 'none'"));
        }
    }
}

#[tokio::test(start_paused = true)]
async fn the_token_moves_from_the_address_to_a_cookie() {
    let world = World::start().await;
    let console = console(&world, Some("a b+c;d"));
    let (url, browser) = (console.url(), Browser(console.router()));
    let entered = browser.get(url.strip_prefix(ORIGIN).unwrap()).await;
    assert_eq!((entered.status, entered.header("location")), (303, "/console"));
    let (cookie, attributes) = entered.header("set-cookie").split_once("; ").unwrap();
    assert_eq!(attributes, "Path=/console; HttpOnly; SameSite=Strict");
    let cookies = format!("other=é; {cookie}");
    let page = browser.request("GET", "/console", &[("cookie", &cookies)], "").await;
    page.assert_shows(200, &["acme-mail"]);
}

#[tokio::test(start_paused = true)]
async fn without_the_token_nothing_is_read_or_changed() {
    let world = World::start().await;
    let browser = Browser(console(&world, Some("secret")).router());
    let (webhook, id) = (world.webhook("app").await, world.send(letter("one")).await);
    for path in ["/console", "/console?token=", "/console?token=secre", "/console/endpoints"] {
        browser.get(path).await.assert_shows(403, &["token"]);
    }
    let guess = [("cookie", "threadpost_console_4100=guess")];
    let html = format!("/console/messages/{id}/html");
    assert_eq!(browser.request("GET", &html, &guess, "").await.status, 403);
    let disable = format!("/console/endpoints/{webhook}/disable");
    assert_eq!(browser.post(&disable, "").await.status, 403);
    assert_eq!(world.status(&webhook).await, "active");
    assert_eq!(browser.get("/").await.header("location"), "/console");
}

#[tokio::test(start_paused = true)]
async fn an_id_cannot_steer_a_call_to_another_route() {
    let (world, browser) = start().await;
    let webhook = world.webhook("app").await;
    let page = browser.post(&format!("/console/endpoints/{webhook}%2Fdisable%3F/enable"), "").await;
    page.assert_shows(400, &["only letters"]);
    assert_eq!(world.status(&webhook).await, "active");
}

#[tokio::test(start_paused = true)]
async fn merged_with_the_api_it_guards_only_its_own_routes() {
    let world = World::start().await;
    let both = Browser(api::router(world.pipeline.clone()).merge(console(&world, None).router()));
    let elsewhere = [("host", "api.example.net")];
    assert_eq!(both.request("GET", "/health", &elsewhere, "").await.status, 200);
    assert!(both.request("GET", "/nothing", &elsewhere, "").await.html.contains("no such route"));
    assert_eq!(both.request("GET", "/console", &elsewhere, "").await.status, 421);
}
