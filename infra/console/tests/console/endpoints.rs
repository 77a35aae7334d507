use crate::browser::start;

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
