//! No forward goes round and round.

use bytes::Bytes;
use serde_json::json;
use threadpost_pipeline_tests::*;

#[tokio::test(start_paused = true)]
async fn a_forward_that_the_persons_mailbox_redirects_to_us_is_not_forwarded_again() {
    let (world, ses, endpoint) = Ses::forwarding().await;
    world.send(letter("a")).await;
    world.receive(receipt("back", ses.forwards().remove(0).raw)).await;

    assert_eq!(ses.forwards().len(), 1);
    assert!(
        text(&world.deliveries(&endpoint, "discarded").await[0]["last_error"])
            .contains("came back")
    );
}

#[tokio::test(start_paused = true)]
async fn a_chain_through_other_endpoints_ends_after_five_forwards() {
    let (world, ses) = Ses::in_new_world().await;
    let mut mail = Bytes::from(letter("a").with("X-Threadpost-Loop", "hops=3"));
    for hop in 0..7 {
        let address = format!("hop{hop}@example.net");
        let fields = json!({ "url": format!("mailto:{PERSON}"), "inbox_ids": [world.inbox(&address).await] });
        world.webhook_with("", fields).await;
        world.receive(receipt(&address, mail).to(&[&address])).await;
        mail = ses.forwards().pop().unwrap().raw;
    }
    assert_eq!(ses.forwards().len(), 5);
    assert_eq!(ses.last_forward().header("X-Threadpost-Loop"), Some("hops=3"));
}

#[tokio::test(start_paused = true)]
async fn only_what_the_persons_mailbox_answers_to_a_forward_is_withheld() {
    let (world, ses, endpoint) = Ses::forwarding().await;
    world.send(letter("a")).await;
    let root = format!("<{}>", ses.last_forward().references[0]);
    let automatic = |name| letter(name).with("Auto-Submitted", "auto-replied");
    let bounce = |name, failed| {
        let daemon = letter(name).with("From", "mailer-daemon@example.com");
        daemon.with("X-Failed-Recipients", failed).with("References", &root)
    };
    for (mail, is_forwarded) in [
        (automatic("away").with("From", "Pat+x@example.org"), false),
        (automatic("relayed").with("From", "MAILER-DAEMON@example.com").body(PERSON), false),
        (automatic("hidden").with("From", "MAILER-DAEMON@example.com").with("Cc", PERSON), false),
        (automatic("ticket").body("pat@example.org wrote:"), true),
        (letter("FW: a").with("From", PERSON).with("References", &root), false),
        (bounce("ours", PERSON), false),
        (bounce("alias", "p.smith@example.org").body("X-Threadpost-Forwarded: 1"), false),
        (bounce("theirs", "ada@example.com").body("Sender: pat@example.org"), true),
        (automatic("stranger"), true),
        (letter("trial").with("From", PERSON), true),
        (letter("Re: a").with("References", &root), true),
    ] {
        let (before, raw) = (ses.forwards().len(), Bytes::from(mail));
        world.send(raw.clone()).await;
        assert_eq!(ses.forwards().len() > before, is_forwarded, "{raw:?}");
    }
    let withheld = world.deliveries(&endpoint, "discarded").await.remove(0);
    world
        .call(&format!("POST /deliveries/{}/replay", text(&withheld["id"])), json!({}))
        .await
        .unwrap();
    world.wait(SECOND).await;
    assert_eq!(ses.last_forward().subject.unwrap(), "away");
}

#[tokio::test(start_paused = true)]
async fn a_loop_that_bears_no_mark_is_cut_and_can_be_replayed() {
    let (world, ses, endpoint) = Ses::forwarding().await;
    let from = |sender, number| letter(&format!("{sender}{number}")).with("From", sender);
    for number in 0..51 {
        world.send(from("p.smith@example.org", number)).await;
        world.send(from("shop@example.com", number)).await;
    }
    let [dead] = &world.deliveries(&endpoint, "dead").await[..] else { panic!("one is dead") };
    assert!(text(&dead["last_error"]).contains("looks like a loop") && ses.forwards().len() == 101);

    let real = receipt("real", from("p.smith@example.org", 99)).from("p.smith@example.org");
    world.receive(real.verdict("spf", "PASS")).await;
    world.call(&format!("POST /deliveries/{}/replay", text(&dead["id"])), json!({})).await.unwrap();
    world.wait(SECOND).await;
    assert_eq!(ses.forwards().len(), 103);
}

#[tokio::test(start_paused = true)]
async fn a_loop_through_another_domain_is_cut_too() {
    let (world, ses, _) = Ses::forwarding().await;
    world.send(letter("first")).await;
    let root = format!("<{}>", ses.last_forward().references[0]);
    for number in 0..51 {
        let mail = letter(&format!("cites{number}")).with("From", "alias@example.edu");
        world.send(mail.with("References", &root)).await;
    }
    assert_eq!(ses.forwards().len(), 1 + 50);
    let bare = |number| receipt(&format!("bare{number}"), letter("a").without("Message-ID"));
    for number in 0..300 {
        world.receive(bare(number)).await;
    }
    assert_eq!(ses.forwards().len(), 300 + 50);
}

#[tokio::test(start_paused = true)]
async fn older_mail_of_a_backlog_is_not_taken_for_a_loop() {
    let (world, ses, _) = Ses::forwarding().await;
    for hours in 0..60 {
        let mail = letter(&hours.to_string()).with("From", "alerts@example.org");
        world
            .receive(receipt(&hours.to_string(), mail).at(world.pipeline.now() - hours * HOUR))
            .await;
    }
    assert_eq!(ses.forwards().len(), 60);
}
