use base64::prelude::{BASE64_STANDARD, Engine};
use threadpost_auth::Witness;
use threadpost_mail::Kind;
use threadpost_model::analysis::{
    ATTACHED_MAIL_LIMIT, Confidence, DmarcPolicy, Forward, ForwardVerdict, ForwardVerification,
};

use crate::support::*;

const RFC822: &str = "Content-Type: message/rfc822";

fn forwards(part_headers: &str, mails: &[&str]) -> Vec<Forward> {
    let keys = ["example.com", "news.example.com", "example.org"].map(key).join("\n");
    let found = run(carrying(part_headers, mails), &Witness::Nobody, &dns(&[&keys, REJECT]));
    assert!(!found.authentication.authenticated, "an attached mail vouched for its carrier");
    found.forwards.0
}

fn verification(mail: &str) -> ForwardVerification {
    forwards(RFC822, &[mail]).remove(0).verification.unwrap()
}

#[test]
fn an_attached_mail_with_an_aligned_signature_is_legit() {
    let signed = sign(MAIL, "example.com");
    let as_file = "Content-Type: application/octet-stream; name=Lunch.EML\r\n\
                   Content-Transfer-Encoding: base64";
    let expected = ForwardVerification {
        verdict: ForwardVerdict::Legit,
        confidence: Confidence::High,
        dkim_verified: true,
        dkim_domain: Some("example.com".into()),
        dmarc_policy: Some(DmarcPolicy::Reject),
    };
    for found in
        [forwards(RFC822, &[&signed]), forwards(as_file, &[&BASE64_STANDARD.encode(&signed)])]
    {
        assert_eq!((found.len(), found[0].part_index), (1, Some(1)));
        assert_eq!(found[0].original_sender.as_deref(), Some("ada@example.com"));
        assert_eq!(found[0].verification.as_ref(), Some(&expected));
    }
    assert_eq!(verification(&sign(MAIL, "news.example.com")).confidence, Confidence::Medium);
}

#[test]
fn an_attached_mail_may_have_parts_of_its_own() {
    let inner = carrying(RFC822, &[MAIL]).replace("cut", "inner");
    assert_eq!(verification(&sign(&inner, "example.org")).verdict, ForwardVerdict::Legit);
}

#[test]
fn any_other_attached_mail_is_unknown() {
    let signed = sign(MAIL, "example.com");
    let (altered, two_authors) =
        (signed.replace("noon", "one"), format!("From: e@example.com\r\n{signed}"));
    for mail in [MAIL, &altered, &two_authors, &sign(MAIL, "example.org"), "not a mail"] {
        let found = verification(mail);
        assert_eq!(
            (found.verdict, found.dkim_verified),
            (ForwardVerdict::Unknown, false),
            "{mail}"
        );
    }
}

#[test]
fn mails_past_the_limit_are_listed_but_not_analyzed() {
    let found = forwards(RFC822, &[MAIL; ATTACHED_MAIL_LIMIT + 2]);
    assert_eq!(found.len(), ATTACHED_MAIL_LIMIT + 2);
    assert_eq!(found.iter().position(|it| it.verification.is_none()), Some(ATTACHED_MAIL_LIMIT));
}

#[test]
fn the_mail_that_a_report_returns_is_no_forward() {
    let raw = carrying(RFC822, &[MAIL]);
    let mut mail = threadpost_mail::parse(raw.as_bytes()).unwrap();
    for kind in [Kind::Bounce, Kind::Complaint, Kind::Report] {
        mail.kind = kind;
        let found = run_parsed(raw.as_bytes(), Some(&mail), &Witness::Nobody, &dns(&[]));
        assert_eq!(found.forwards.0, []);
    }
}
