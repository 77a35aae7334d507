//! A mail address as the endpoint: what the person gets.

use bytes::Bytes;
use serde_json::json;
use threadpost_mail::Mail;
use threadpost_pipeline::ports::{PortError, SendFailure};
use threadpost_pipeline_tests::*;

fn body_of(raw: &[u8]) -> &[u8] {
    &raw[raw.windows(4).position(|it| it == b"\r\n\r\n").unwrap()..]
}

fn links_in(notice: &Mail) -> Vec<&str> {
    notice.text.as_ref().unwrap().lines().filter(|line| line.starts_with("https://")).collect()
}

#[tokio::test(start_paused = true)]
async fn the_person_gets_the_body_unchanged_from_the_inbox_under_the_writers_name() {
    let (world, ses, endpoint) = Ses::forwarding().await;
    let mail =
        letter("Grüße").with("Cc", "ben@example.com").attaching("é.pdf", "application/pdf", "%");
    let id = world.receive(receipt("a", mail.clone()).to(&["Info+sales@example.net"])).await;

    let [forward] = &ses.forwards()[..] else { panic!("one forward") };
    assert_eq!((&*forward.from, &*forward.to), ("info@example.net", PERSON));
    assert_eq!(body_of(&forward.raw), body_of(&Bytes::from(mail)));
    let forward = ses.last_forward();
    for (name, value) in [
        ("From", "\"Ada Reed\" <info@example.net>"),
        ("To", "<pat@example.org>"),
        ("Reply-To", "\"Ada Reed\" <ada@example.com>"),
        ("Subject", "Grüße"),
        ("X-Original-Cc", "ben@example.com"),
        ("X-Threadpost-Id", &id),
    ] {
        assert_eq!(forward.header(name), Some(value));
    }
    let delivered = world.deliveries(&endpoint, "delivered").await;
    assert_eq!(delivered[0]["attempts"][0]["reply"], "forwarded, with the SES id forward-1");
    let preview = format!("/deliveries/{}/payload", text(&delivered[0]["id"]));
    let preview = world.api.read_bytes(&preview).await.unwrap();
    assert_eq!(body_of(&preview), body_of(&ses.forwards()[0].raw));
}

#[tokio::test(start_paused = true)]
async fn only_known_headers_pass_each_once_and_a_sender_adds_no_recipient() {
    let (world, ses, _) = Ses::forwarding().await;
    let crowd = Vec::from_iter((0..9).map(|n| format!("crowd{n}@example.com"))).join(", ");
    let injected = "=?utf-8?Q?a=0D=0AX-SES-TENANT:_b?=";
    let mut mail = letter(injected).with("Reply-To", &format!("a..b@example.com, {crowd}"));
    mail = mail.with("From", &format!("{injected} <ada@example.com>")).with("Importance", injected);
    mail = mail.with("Message-ID", &format!("<{}@example.com>", "a".repeat(300)));
    for name in
        "X-SES-CONFIGURATION-SET Bcc Cc Sender Return-Path DKIM-Signature List-Id".split(' ')
    {
        mail = mail.adding(name, "<one@example.com>").adding(name, "<two@example.com>");
    }
    world.send(mail).await;

    let forward = ses.last_forward();
    let names = Vec::from_iter(forward.headers.iter().map(|header| &*header.name)).join(" ");
    assert_eq!(
        names,
        "To Date Message-ID X-Threadpost-Forwarded X-Threadpost-Id X-Auto-Response-Suppress \
         MIME-Version From Reply-To Subject References List-Id X-Original-From X-Original-To X-Original-Cc"
    );
    assert!(forward.headers.iter().all(|header| !header.value.contains(['\r', '\n'])));
    assert_eq!((forward.reply_to.len(), &*forward.reply_to[0].address), (4, "crowd0@example.com"));
    assert_eq!((forward.references.len(), &*ses.forwards()[0].to), (1, PERSON));
}

#[tokio::test(start_paused = true)]
async fn the_forwards_of_a_thread_cite_the_same_ids() {
    let (world, ses, _) = Ses::forwarding().await;
    let mut cited = Vec::new();
    let by_subject = letter("c").with("Subject", "Re: a");
    for mail in [letter("a"), letter("b").citing(&["a"]), by_subject, letter("other")] {
        world.send(mail).await;
        cited.push(ses.last_forward().references);
    }
    let root = &*cited[0][0];
    assert_eq!(cited[0], [root, "a@example.com"]);
    assert_eq!(cited[1], [root, "a@example.com", "b@example.com"]);
    assert_eq!(cited[2], [root, "c@example.com"]);
    assert_ne!(cited[3][0], root);
}

#[tokio::test(start_paused = true)]
async fn a_forward_is_sent_from_a_domain_of_the_stack_whatever_the_recipient() {
    let (world, ses, endpoint) = Ses::forwarding().await;
    world.receive(receipt("a", letter("a")).to(&["a..b@example.net"])).await;
    world.send(letter("b").with("To", "someone@example.com")).await;
    world.send(letter("c").without("To")).await;
    world.call(&format!("POST /webhooks/{endpoint}/test"), json!({})).await.unwrap();
    let inbox = world.inbox("info@example.edu").await;
    let change = json!({ "inbox_ids": [inbox] });
    world.call(&format!("PATCH /webhooks/{endpoint}"), change).await.unwrap();
    world.call(&format!("POST /webhooks/{endpoint}/test"), json!({})).await.unwrap();

    let senders = Vec::from_iter(ses.forwards().into_iter().map(|forward| forward.from));
    assert_eq!(senders, [&["postmaster@example.net"; 4][..], &["info@example.edu"]].concat());
}

#[tokio::test(start_paused = true)]
async fn a_body_that_ses_would_refuse_is_written_anew_with_its_text_and_files() {
    let (world, ses, _) = Ses::forwarding().await;
    let (line, file) = ("word ".repeat(400) + "end", b"a\nb\r\n\xff");
    let headers = "Content-Type: text/csv; charset=latin1; name=Größe 1.csv\r\n\
                   Content-Disposition: attachment";
    world.send(letter("a").body(&line).part(headers, file)).await;

    let raw = ses.forwards().remove(0).raw;
    assert!(raw.is_ascii() && threadpost_mail::well_formed_body(&raw).is_some());
    assert_eq!(ses.last_forward().text.unwrap(), line);
    let [found] = &threadpost_mail::extract_files(&raw, |_| true).unwrap()[..] else { panic!() };
    assert_eq!(found.attachment.filename.as_deref(), Some("Größe 1.csv"));
    assert_eq!((&found.bytes[..], found.charset.as_deref()), (&file[..], Some("latin1")));
}

#[tokio::test(start_paused = true)]
async fn a_body_that_is_written_anew_keeps_its_invitation_and_its_images() {
    let (world, ses, _) = Ses::forwarding().await;
    let image = "Content-Type: image/png\r\nContent-ID: <a>\r\nContent-Disposition: attachment";
    let mail =
        letter("a").body(&"a".repeat(999)).part("Content-Type: text/html", "<img src=cid:a>");
    let calendar = "BEGIN:VCALENDAR\r\nMETHOD:REQUEST\r\n";
    world.send(mail.part(image, "PNG").part("Content-Type: text/calendar", calendar)).await;

    assert_eq!(threadpost_mail::embedded_parts(&ses.last_forward()).len(), 1);
    assert!(String::from_utf8_lossy(&ses.forwards()[0].raw).contains("method=\"REQUEST\""));
}

#[tokio::test(start_paused = true)]
async fn a_file_that_ses_does_not_send_gives_a_notice_whose_links_last_as_long_as_the_mail() {
    let (world, ses, endpoint) = Ses::forwarding().await;
    let mail = letter("tool").attaching("Setup.EXE", "application/octet-stream", "MZ");
    world.send(mail.clone()).await;

    let notice = ses.last_forward();
    let words = notice.text.as_ref().unwrap();
    assert!(
        words.contains("does not send files like Setup.EXE") && words.contains("This is tool.")
    );
    assert!(notice.attachments.is_empty() && notice.reply_to[0].address == "ada@example.com");
    let reply = &world.deliveries(&endpoint, "delivered").await[0]["attempts"][0]["reply"];
    assert!(text(reply).starts_with("sent a notice"), "{reply}");
    world.skip(29 * DAY).await;
    let [whole, file] = links_in(&notice)[..] else { panic!("{words}") };
    assert_eq!(world.download(whole).await.bytes, Bytes::from(mail));
    assert_eq!(world.download(file).await.bytes, "MZ");
}

#[tokio::test(start_paused = true)]
async fn mail_that_is_too_large_or_unreadable_gives_a_notice() {
    let (world, ses, _) = Ses::forwarding().await;
    let large = letter("large").part("Content-Type: image/png", vec![0; 30_700_000]);
    for (mail, cause) in
        [(large.into(), "over the 40 MB"), (Bytes::from("\0\0"), "could not be read")]
    {
        world.receive(receipt(cause, mail)).await;
        let notice = ses.last_forward();
        assert!(notice.text.as_ref().unwrap().contains(cause) && !links_in(&notice).is_empty());
    }
}

#[tokio::test(start_paused = true)]
async fn a_sender_cannot_make_a_forward_or_a_notice_far_larger_than_the_mail() {
    let (world, ses, _) = Ses::forwarding().await;
    let malformed = letter("nested").body(&"a".repeat(999));
    world.send(malformed.nested_in_signatures(20, &"b ".repeat(9000))).await;
    assert!(ses.last_forward().text.unwrap().contains("packed too deeply"));

    let add = |mail: Letter, n: u32| mail.attaching("a.exe", "a/b", n.to_string());
    world.send((0..30).fold(letter("many"), add)).await;
    let (whole_mail, files, archive) = (1, 20, 1);
    assert_eq!(links_in(&ses.last_forward()).len(), whole_mail + files + archive);
}

#[tokio::test(start_paused = true)]
async fn a_refused_mail_gives_a_notice_and_a_refused_notice_fails_the_attempt() {
    let (world, ses, endpoint) = Ses::forwarding().await;
    let refusal = || SendFailure::Refused("arn:aws:iam::1:role/a may not".into());
    ses.fail([refusal()]);
    world.send(letter("a").with("List-Id", "<list.example.com>")).await;
    let notice = ses.last_forward();
    assert!(notice.header("List-Id").is_none());
    assert!(notice.text.is_some_and(|it| it.contains("SES refused it") && !it.contains("arn:")));

    ses.fail([refusal(), refusal()]);
    world.send(letter("odd")).await;
    let plainest = ses.last_forward();
    assert!(plainest.reply_to.is_empty() && plainest.text.unwrap().contains("Subject: odd"));

    ses.fail([refusal(), refusal(), refusal()]);
    world.send(letter("b")).await;
    assert!(
        text(&world.deliveries(&endpoint, "pending").await[0]["last_error"]).contains("may not")
    );
    world.wait(2 * MINUTE).await;
    assert_eq!(ses.last_forward().text.unwrap().trim(), "This is b.");
}

#[tokio::test(start_paused = true)]
async fn throttling_spends_no_attempt_and_a_lost_answer_sends_the_mail_twice() {
    let (world, ses, endpoint) = Ses::forwarding().await;
    ses.fail([SendFailure::Throttled("slow down".into()), SendFailure::Throttled("again".into())]);
    world.send(letter("a")).await;
    world.wait(5 * SECOND).await;
    assert_eq!(world.deliveries(&endpoint, "delivered").await[0]["attempt_count"], 1);

    ses.fail([SendFailure::Unknown(PortError::new("a call", "no answer"))]);
    world.send(letter("b")).await;
    world.wait(2 * MINUTE).await;
    let bodies = Vec::from_iter(ses.forwards().into_iter().map(|it| body_of(&it.raw).to_vec()));
    assert!(bodies.len() == 3 && bodies[1] == bodies[2]);
}

#[tokio::test(start_paused = true)]
async fn spam_and_viruses_are_not_forwarded_even_by_a_replay_and_the_trace_says_so() {
    let (world, ses, endpoint) = Ses::forwarding().await;
    world.inbox_with("help@example.net", json!({ "allowViruses": true })).await;
    for (check, words) in [("spam", "flagged as spam"), ("virus", "flagged as a virus")] {
        let id = world.receive(receipt(check, letter(check)).verdict(check, "FAIL")).await;
        let trace = world.api.get(&format!("/messages/{id}/trace")).await.unwrap();
        let delivery = &trace["deliveries"][0];
        assert!(delivery["status"] == "discarded" && text(&delivery["last_error"]).contains(words));
        let replay = format!("POST /deliveries/{}/replay", text(&delivery["id"]));
        world.call(&replay, json!({})).await.unwrap();
    }
    world.send(letter("next").citing(&["spam"])).await;
    assert_eq!((ses.forwards().len(), &*world.status(&endpoint).await), (1, "active"));
}

#[tokio::test(start_paused = true)]
async fn an_endpoint_is_one_outside_address_that_gets_only_mail() {
    let (world, _, endpoint) = Ses::forwarding().await;
    world.inbox("help@example.edu").await;
    world.inbox("pat@*").await;
    let register = async |url: &str, mut fields: serde_json::Value| {
        fields["url"] = url.into();
        fields.as_object_mut().unwrap().entry("events").or_insert(json!(["message.received"]));
        world.api.post("/webhooks", &fields).await
    };
    for (url, cause) in [
        ("mailto:a@example.org,b@example.org", "one address"),
        ("mailto:a@example.org?bcc=b@example.org", "one address"),
        ("mailto:a@example.org%0D%0ABcc:b", "one address"),
        ("mailto://a@example.org", "one address"),
        ("a@example.org", "lacks mailto:"),
        ("mailto:Help+x@example.edu", "belongs to the inbox help@example.edu"),
        ("mailto:anyone@example.net", "MailDomain"),
    ] {
        refused(register(url, json!({})).await, 400, cause);
        refused(
            world.call(&format!("PATCH /webhooks/{endpoint}"), json!({ "url": url })).await,
            400,
            cause,
        );
    }
    for (fields, cause) in [
        (json!({ "events": ["thread.merged"] }), "only message.received"),
        (json!({ "format": "raw" }), "leave the format out"),
        (json!({ "verify": true }), "cannot answer a challenge"),
    ] {
        refused(register("mailto:a@example.org", fields).await, 400, cause);
    }
    register("mailto:pat@example.com", json!({})).await.unwrap();
}

#[tokio::test(start_paused = true)]
async fn without_the_grant_nothing_is_forwarded_and_the_mail_waits() {
    let (world, _, endpoint) = Ses::forwarding().await;
    let world = world.redeploy(|settings| settings.allow_replies = false);
    world.send(letter("a")).await;
    assert!(
        text(&world.deliveries(&endpoint, "pending").await[0]["last_error"])
            .contains("AllowReplies")
    );
    assert!(world.stack.outbox.sent().is_empty());
    assert!(world.pipeline.check_endpoint_allowed(endpoint.parse().unwrap()).await.is_err());
}
