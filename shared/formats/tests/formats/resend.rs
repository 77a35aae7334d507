//! The answers of Resend's routes.

use serde_json::{Value, json};
use threadpost_formats::WireFormat;
use threadpost_formats::ids::EventId;
use threadpost_formats::wire::resend::{
    ResendAttachment, ResendEmail, ResendList, ResendListedEmail, locate_attachment,
};

use crate::payloads::rich;
use crate::support::{PlainLinks, Sample};

#[test]
fn the_answers_are_as_their_snapshot_shows() {
    let (event, mail) = (rich().event(), rich().received.mail().clone());
    let attachments =
        mail.attachments.iter().map(|it| ResendAttachment::new(&event, it, &PlainLinks));
    let answers = json!({
        "email": ResendEmail::new(&event, &PlainLinks),
        "emails": ResendList::new(vec![ResendListedEmail::new(&event)], true),
        "attachments": ResendList::new(attachments.collect(), false),
    });
    insta::assert_snapshot!("answers", format!("{answers:#}"));
}

#[test]
fn an_attachments_id_leads_back_to_its_part_in_that_mail_alone() {
    let (mut event, payload) = (rich().event(), rich().json(WireFormat::Resend));
    let id = payload["data"]["attachments"][1]["id"].as_str().unwrap();
    assert_eq!(locate_attachment(&event, id).unwrap().content_type, "image/png");
    event.id = EventId::derive(&["another"]);
    assert_eq!(locate_attachment(&event, id), None);
}

#[test]
fn an_unreadable_mail_has_no_link_for_a_consumer_to_fail_on() {
    let email = json!(ResendEmail::new(&Sample::of("\0").event(), &PlainLinks));
    assert_eq!((&email["raw"], &email["headers"]["subject"]), (&Value::Null, &Value::Null));
    assert!(email["text"].as_str().unwrap().contains("could not be read"));
}
