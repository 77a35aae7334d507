use threadpost_pipeline::Options;
use threadpost_pipeline_tests::{PERSON, Ses, World, letter};

use crate::browser::{Browser, console, start};

const FORM: &str = "url=https://app.example.com/&format=threadpost&events=message.received";

#[tokio::test(start_paused = true)]
async fn a_refused_form_comes_back_filled_in_with_the_cause() {
    let (world, browser) = start().await;
    for (more, cause) in
        [("rule=%7B", "Match is not a rule"), ("rule=%7B%22to%22:1%7D", "unknown field")]
    {
        let page = browser.post("/console/endpoints", &format!("{FORM}&{more}")).await;
        page.assert_shows(200, &[cause, "value=\"https://app.example.com/\""]);
    }
    assert!(world.api.list("/webhooks").await.unwrap().is_empty());
}

#[tokio::test(start_paused = true)]
async fn a_failed_test_shows_the_answer() {
    let (world, browser) = start().await;
    let webhook = world.webhook("app").await;
    world.endpoints.answer("app", |_| 401);
    let page = browser.post(&format!("/console/endpoints/{webhook}/test"), "").await;
    page.assert_shows(200, &["The test failed", "HTTP 401"]);
}

#[tokio::test(start_paused = true)]
async fn a_mail_address_or_a_bucket_is_added_without_a_format_or_a_secret() {
    let mut options = Options::default();
    options.allowed_buckets = vec!["acme-archive".into()];
    let world = World::start_with_options(options, |_, _| ()).await;
    let browser = Browser(console(&world, None).router());
    for url in ["mailto:pat@example.org", "s3://acme-archive/mail"] {
        let form = format!("url={url}&format=mailgun&events=message.received");
        let page = browser.post("/console/endpoints", &form).await;
        page.assert_shows(200, &[url, "Test sends it a sample"]);
        assert!(!page.html.contains("whsec_"));
    }
    let page = browser.get("/console/endpoints").await;
    page.assert_shows(200, &["mailto:pat@example.org", "as a forwarded mail"]);
    page.assert_shows(200, &["s3://acme-archive/mail", "in the threadpost format"]);
    assert!(!page.html.contains("Rotate secret"));
}

#[tokio::test(start_paused = true)]
async fn a_forward_that_bounced_shows_why_its_endpoint_is_disabled() {
    let (world, ses, _) = Ses::forwarding().await;
    world.send(letter("a")).await;
    world.publish(&ses.event("Bounce")).await;
    let page = Browser(console(&world, None).router()).get("/console/endpoints").await;
    page.assert_shows(200, &[PERSON, "a forward bounced permanently", "550 5.1.1 Nobody here"]);
}
