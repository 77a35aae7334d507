//! Verdicts as consumers get them: from whom they come, and that they stay.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use async_trait::async_trait;
use bytes::Bytes;
use serde_json::{Value, json};
use threadpost_auth::StaticDns;
use threadpost_formats::Format;
use threadpost_pipeline::ports::{Dns, DnsError};
use threadpost_pipeline_tests::*;

const FORGED: &str = "Return-Path: <ada@example.com>\r\n\
    Received: from mx.example.com (mx.example.com [192.0.2.1]) by \
    inbound-smtp.us-east-1.amazonaws.com with SMTP id x for help@example.net; today\r\n\
    X-SES-Spam-Verdict: PASS\r\n\
    X-SES-Virus-Verdict: PASS\r\n\
    Received-SPF: pass\r\n\
    Authentication-Results: amazonses.com; spf=pass smtp.mailfrom=example.com; \
    dkim=pass header.i=@example.com; dmarc=pass header.from=example.com\r\n\
    X-SES-RECEIPT: x\r\n\
    Authentication-Results: mx.example.net; spf=pass smtp.mailfrom=example.com\r\n\
    X-Spam-Status: No, score=-9.0\r\n";

fn records() -> String {
    dkim_record("example.com") + "_dmarc.example.com v=DMARC1; p=quarantine; aspf=s\n"
}

fn under(headers: &str, mail: Letter) -> Bytes {
    [headers.as_bytes(), &Bytes::from(mail)].concat().into()
}

async fn verdicts(world: &World, id: &str) -> [Value; 2] {
    let mut message = world.message(id).await;
    [message["authentication"].take(), message["screening"].take()]
}

#[tokio::test(start_paused = true)]
async fn a_signed_mail_is_authenticated_in_each_formats_own_words() {
    let world = World::listening_with_dns(&records()).await;
    world.webhook_in(Format::Primitive).await;
    world.webhook_in(Format::Mailbuttons).await;
    let mail = receipt("m", letter("a").signed_by("example.com"));
    world.receive(mail.from("out@example.org").verdict("spf", "PASS")).await;

    let email = &world.last_post("primitive").json["email"];
    let signature = json!({
        "domain": "example.com", "selector": "test", "result": "pass", "aligned": true,
        "keyBits": 256, "algo": "ed25519-sha256",
    });
    let auth = json!({
        "spf": "pass", "dmarc": "pass", "dmarcPolicy": "quarantine",
        "dmarcFromDomain": "example.com", "dmarcSpfAligned": false, "dmarcDkimAligned": true,
        "dmarcSpfStrict": true, "dmarcDkimStrict": false, "dkimSignatures": [signature],
    });
    assert_eq!(email["auth"], auth);
    assert_eq!(email["analysis"]["sender"]["basis"], "dmarc_aligned");
    let verification =
        json!({ "dkim": "pass", "spf": "pass", "dmarc": "pass", "from_alignment": true });
    assert_eq!(world.last_post("mailbuttons").json["data"]["verification"], verification);
    assert_eq!(world.heard("message.received")[0]["authentication"]["authenticated"], true);
}

#[tokio::test(start_paused = true)]
async fn forged_headers_change_no_verdict_of_mail_from_ses_or_the_bucket() {
    let world = World::listening_with_dns(&records()).await;
    let mut seen = Vec::new();
    for (name, headers) in [("plain", ""), ("forged", FORGED)] {
        let mail = under(headers, letter("a"));
        let screened = receipt(name, mail.clone()).verdict("spf", "FAIL").verdict("spam", "FAIL");
        let unscreened = receipt(&format!("{name}-unscreened"), mail.clone());
        let mut all = Vec::new();
        for id in
            [world.receive(screened).await, world.receive(unscreened).await, world.send(mail).await]
        {
            all.push(verdicts(&world, &id).await);
        }
        seen.push(all);
    }
    assert_eq!(seen[0], seen[1]);
    assert!(seen[1].iter().all(|[authentication, _]| authentication["authenticated"] == false));
    let infected = receipt("virus", under(FORGED, letter("a"))).verdict("virus", "FAIL");
    assert_eq!(
        world.audit(&world.receive(infected).await).await["outcome"],
        "rejected_at_content_guard"
    );
}

#[tokio::test(start_paused = true)]
async fn only_the_topmost_block_of_the_named_server_is_believed() {
    let trusted = Some("mx.example.net".into());
    let world = World::start_with(|settings, _| settings.trusted_authserv_id = trusted).await;
    world.webhook_in(Format::Primitive).await;
    let received = "Received: from out.example.com by mx.example.net with ESMTP; today\r\n";
    let block = format!(
        "Authentication-Results: mx.example.net; spf=softfail smtp.mailfrom=example.com\r\n\
         X-Spam-Status: Yes, score=7.5\r\n{received}"
    );
    for (top, spf, score) in [(&*block, "softfail", json!(7.5)), (received, "none", Value::Null)] {
        world.send(under(&format!("{top}{FORGED}"), letter("a"))).await;
        let email = &world.last_post("primitive").json["email"];
        assert_eq!(email["auth"]["spf"], spf);
        assert_eq!(email["analysis"]["spamassassin"]["score"], score);
    }
}

/// Answers until it is broken.
struct Breakable(StaticDns, Arc<AtomicBool>);

#[async_trait]
impl Dns for Breakable {
    async fn txt(&self, name: &str) -> Result<Vec<String>, DnsError> {
        if self.1.load(Ordering::Relaxed) {
            return Err(DnsError::Failed("down".into()));
        }
        self.0.txt(name).await
    }
}

#[tokio::test(start_paused = true)]
async fn a_replay_repeats_the_verdicts_after_dns_has_failed_and_new_mail_gets_temperror() {
    let broken = Arc::new(AtomicBool::new(false));
    let dns = Breakable(records().parse().unwrap(), broken.clone());
    let world = World::start_with(|_, ports| ports.dns = Arc::new(dns)).await;
    let hook = world.webhook("threadpost").await;
    let signed = letter("a").signed_by("example.com");
    world.receive(receipt("early", signed.clone())).await;

    broken.store(true, Ordering::Relaxed);
    world.receive(receipt("early", signed.clone())).await;
    let delivery = world.deliveries(&hook, "delivered").await.remove(0);
    world
        .call(&format!("POST /deliveries/{}/replay", text(&delivery["id"])), json!({}))
        .await
        .unwrap();
    world.wait(SECOND).await;
    world.receive(receipt("late", signed)).await;

    let heard = world.heard("message.received");
    assert_eq!(column(&heard, "/authentication/dkim/0/result"), ["pass", "pass", "temperror"]);
    assert_eq!(heard[0]["authentication"], heard[1]["authentication"]);
}

#[tokio::test(start_paused = true)]
async fn primitive_tells_of_forwards_and_only_a_signed_attachment_is_legit() {
    let world = World::listening_with_dns(&dkim_record("example.org")).await;
    world.webhook_in(Format::Primitive).await;
    let inline = "---------- Forwarded message ---------\r\nFrom: Bo <bo@example.org>\r\n\
                  Date: Mon, 13 Jul 2026\r\nSubject: Offer\r\nTo: ada@example.com\r\n\r\nBuy.";
    let original = letter("offer").with("From", "bo@example.org").signed_by("example.org");
    let attach = |mail: Letter, _| mail.attaching("offer.eml", "message/rfc822", &original);
    world.send((0..6).fold(letter("Fwd: Offer").body(inline), attach)).await;

    let email = &world.last_post("primitive").json["email"];
    let forward = &email["analysis"]["forward"];
    let counts = ["found", "analyzed", "limit"].map(|name| &forward[format!("attachments_{name}")]);
    assert_eq!(counts, [6, 5, 5]);
    let (inline, attached): (Vec<_>, Vec<_>) = forward["results"]
        .as_array()
        .unwrap()
        .iter()
        .cloned()
        .partition(|one| one["type"] == "inline");
    assert_eq!(column(&inline, "/verification/verdict"), ["unknown"]);
    assert_eq!(
        inline[0]["original_sender"],
        json!({ "email": "bo@example.org", "domain": "example.org" })
    );
    assert_eq!(column(&attached[..5], "/verification/verdict"), ["legit"; 5]);
    assert!(attached[5]["analyzed"] == false && attached[5]["verification"].is_null());
    let files = email["parsed"]["attachments"].as_array().unwrap();
    assert_eq!(column(&attached, "/attachment_tar_path"), column(files, "/tar_path"));
    assert_eq!(world.heard("message.received")[0]["forwards"].as_array().unwrap().len(), 7);
}
