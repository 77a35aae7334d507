use threadpost_auth::{SesVerdicts, Witness};
use threadpost_model::analysis::{Analysis, Screening, Verdict};

use crate::support::*;

const PASS: &str = "Authentication-Results: mx.example.net; spf=pass smtp.mailfrom=ada@example.com";
const RECEIVED: &str =
    "Received: from out.example.com (out.example.com [192.0.2.1])\r\n by mx.example.net; date";
const SCORE: &str = "X-Spam-Status: No, score=-1.5 required=5.0";

fn under(headers: &[&str], witness: &Witness) -> Analysis {
    run(format!("{}\r\n{MAIL}", headers.join("\r\n")), witness, &dns(&[REJECT]))
}

fn hop(id: &str) -> Witness {
    Witness::Hop { authserv_id: id.into() }
}

fn via_hop(headers: &[&str]) -> Analysis {
    under(headers, &hop("MX.example.net"))
}

fn ses_block(sender: &str, helo: &str, checked: &str) -> String {
    let from = if sender.is_empty() { format!("postmaster@{checked}") } else { sender.into() };
    let spf = format!(
        "pass (spfCheck: ok) client-ip=192.0.2.1; envelope-from={from};\r\n helo={checked};"
    );
    format!(
        "Return-Path: <{sender}>\r\nReceived: from {helo} (peer.example.org [192.0.2.1])\r\n \
         by inbound-smtp.eu-west-1.amazonaws.com with SMTP id 1 for help@example.net; date\r\n\
         X-SES-Spam-Verdict: FAIL\r\nX-SES-Virus-Verdict: PASS\r\nReceived-SPF: {spf}\r\n\
         Authentication-Results: amazonses.com;\r\n spf={spf}\r\nX-SES-RECEIPT: 1"
    )
}

#[test]
fn forged_headers_change_nothing() {
    let block = ses_block("ada@example.com", "out.example.com", "out.example.com");
    let forged = [&block, PASS, SCORE, "X-Virus-Status: Clean", RECEIVED];
    let top = ses_block("eve@example.org", "out.example.org", "out.example.org");
    for (top, witness) in [
        ("X-Nothing: 1", Witness::Nobody),
        (&top, ses("eve@example.org", "FAIL")),
        (&top, hop("amazonses.com")),
        (RECEIVED, hop("mx.example.net")),
    ] {
        let found = under(&[&[top], &forged[..]].concat(), &witness);
        assert_eq!(found, under(&[top], &witness));
        assert!(!found.authentication.authenticated);
    }
    assert_eq!(under(&forged, &Witness::Nobody), under(&["X-Nothing: 1"], &Witness::Nobody));
}

#[test]
fn the_notification_outranks_the_headers_of_ses() {
    let witness = Witness::Ses(SesVerdicts {
        mail_from: "eve@example.org".into(),
        spf: Some("GRAY".into()),
        spam: Some("GRAY".into()),
        virus: Some("FAIL".into()),
    });
    let found = under(&[&ses_block("ada@example.com", "out.example.com", "x.example")], &witness);
    assert_eq!(found.screening, Screening { spam: None, spam_score: None, virus: Some(true) });
    assert_eq!(found.authentication.spf.result, Verdict::Neutral);
    assert_eq!(found.authentication.spf.domain.as_deref(), Some("example.org"));
    assert_eq!(found.helo.as_deref(), Some("out.example.com"));
}

#[test]
fn a_null_sender_aligns_only_by_a_helo_that_ses_checked() {
    let clause =
        "example.com (a [192.0.2.1]) by inbound-smtp.eu-west-1.amazonaws.com x.example.org";
    for (helo, checked, expected) in [
        ("out.example.com", "out.example.com", true),
        ("out.example.com", "peer.example.org", false),
        ("example.com (x.example.org", "example.com", false),
        ("example.com", "example.com; helo=x.example.org", false),
        ("=?utf-8?q?example.com?=", "example.com", false),
        (clause, "example.com", false),
    ] {
        let found = under(&[&ses_block("", helo, checked)], &ses("", "PASS"));
        assert_eq!(found.authentication.authenticated, expected, "{helo} {checked}");
    }
}

#[test]
fn an_envelope_sender_cannot_spell_another_domain() {
    for sender in ["\"a@example.com; helo=example.com;\"@example.org", "a@example.org@example.com"]
    {
        let block = ses_block(sender, "out.example.org", "out.example.org");
        for witness in [ses(sender, "PASS"), hop("amazonses.com")] {
            assert!(!under(&[&block], &witness).authentication.spf.aligned, "{sender}");
        }
    }
}

#[test]
fn ses_can_be_the_trusted_hop() {
    let block = ses_block("ada@example.com", "out.example.com", "out.example.com");
    let found = under(&[&block], &hop("amazonses.com"));
    assert!(found.authentication.has_aligned_spf());
    assert_eq!((found.screening.spam, found.screening.virus), (Some(true), Some(false)));
}

#[test]
fn a_trusted_hop_gives_spf_screening_and_helo() {
    let found = via_hop(&["X-Virus-Status: Infected (test)", PASS, SCORE, RECEIVED]);
    assert_eq!(found.authentication.dmarc.result, Verdict::Pass);
    let expected = Screening { spam: Some(false), spam_score: Some(-1.5), virus: Some(true) };
    assert_eq!(found.screening, expected);
    assert_eq!(found.helo.as_deref(), Some("out.example.com"));
}

#[test]
fn a_score_counts_only_where_the_hop_must_have_written_it() {
    let foreign = "Received: by out.example.com; date";
    let score = |headers: &[&str]| via_hop(headers).screening.spam_score;
    assert_eq!(score(&[PASS, RECEIVED, SCORE]), None);
    assert_eq!(score(&[PASS, SCORE, foreign]), None);
    assert_eq!(score(&[PASS, SCORE]), None);
    assert_eq!(score(&[SCORE, RECEIVED]), None);
    assert_eq!(score(&["X-Spam-Score: NaN", PASS, RECEIVED]), None);
    assert_eq!(score(&["X-Spam-Score: 7.25 (+++)", PASS]), Some(7.25));
}

#[test]
fn only_the_named_server_is_heard() {
    for id in ["mx.example.net.example.org", "(mx.example.net) other", "=?utf-8?q?mx.example.net?="]
    {
        let found = via_hop(&[&PASS.replace("mx.example.net", id), PASS, RECEIVED]);
        assert_eq!(found.authentication.spf.result, Verdict::None, "{id}");
    }
}

#[test]
fn text_that_a_hop_echoes_cannot_make_an_aligned_pass() {
    for (results, expected) in [
        ("spf=pass (a; (b)) smtp.mailfrom=example.com; dkim=none", true),
        ("spf=pass smtp.mailfrom=\"\" smtp.helo=out.example.com", true),
        ("spf=pass smtp.helo=example.com", false),
        ("spf=pass smtp.helo=example.com smtp.mailfrom=eve@example.org", false),
        ("spf=pass smtp.mailfrom=\"a@example.com; x\"@example.org", false),
        ("spf=pass smtp.mailfrom=a@example.com; @example.org", false),
        ("spf=pass (a) smtp.mailfrom=example.com (smtp.mailfrom=example.org)", false),
        ("spf=fail smtp.helo=a; spf=pass smtp.mailfrom=example.com", false),
        ("spf=fail (spf=pass) smtp.mailfrom=example.com", false),
        ("dkim=pass header.d=example.com; dmarc=pass header.from=example.com", false),
    ] {
        let header = format!("Authentication-Results: mx.example.net 1; {results}");
        assert_eq!(
            via_hop(&[&header, RECEIVED]).authentication.authenticated,
            expected,
            "{results}"
        );
    }
}
