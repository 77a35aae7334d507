use threadpost_auth::{StaticDns, Witness};
use threadpost_model::analysis::Verdict::{Fail, Pass, PermError, TempError};
use threadpost_model::analysis::{Basis, DkimSignature, Verdict};

use crate::support::*;

// These were signed by dkimpy, which shares no code with the verifier.
const SIGNED: &str = include_str!("../fixtures/signed.eml");
const SIGNED_DNS: &str = include_str!("../fixtures/signed.dns");
const WEAK: &str = include_str!("../fixtures/weak.eml");
const WEAK_DNS: &str = include_str!("../fixtures/weak.dns");

fn result(raw: &str) -> Verdict {
    check(raw, &[&key("example.com")]).dkim_verdict()
}

#[test]
fn an_aligned_rsa_signature_authenticates() {
    let found = check(SIGNED, &[SIGNED_DNS]);
    let expected = DkimSignature {
        domain: "example.com".into(),
        selector: Some("post".into()),
        result: Pass,
        aligned: true,
        key_bits: Some(2048),
        algorithm: Some("rsa-sha256".into()),
    };
    assert_eq!(found.dkim, [expected]);
    assert_eq!((found.authenticated, found.basis), (true, Basis::DmarcAligned));
    assert_eq!(found.dmarc.result, Pass);
}

#[test]
fn an_ed25519_signature_passes_with_its_key_size() {
    let found = check(&sign(MAIL, "example.com"), &[&key("example.com")]);
    assert_eq!((found.dkim[0].result, found.dkim[0].key_bits), (Pass, Some(256)));
}

#[test]
fn mail_verifies_however_it_was_saved() {
    for (raw, records) in [(SIGNED, SIGNED_DNS), (WEAK, WEAK_DNS)] {
        let with_lf = raw.replace("\r\n", "\n");
        let in_mbox = format!("From ada@example.com Mon Mar  2 09:15:00 2026\n{with_lf}\n");
        for saved in [with_lf, in_mbox, format!("\u{FEFF}{raw}")] {
            assert!(check(&saved, &[records]).authenticated, "{saved}");
        }
    }
}

#[test]
fn altered_mail_fails() {
    for (old, new) in
        [("Could", "Would"), ("Could", "Cou\rld"), ("The inv", "An inv"), ("<ada", "<eve")]
    {
        let found = check(&SIGNED.replace(old, new), &[SIGNED_DNS]);
        assert_eq!((results(&found), found.authenticated), (vec![Fail], false), "{new:?}");
    }
}

#[test]
fn sha1_and_keys_under_1024_bits_never_pass() {
    let found = check(WEAK, &[WEAK_DNS]);
    assert_eq!(results(&found), [Pass, PermError, PermError]);
    assert_eq!(found.dkim[1].algorithm.as_deref(), Some("rsa-sha1"));
    assert_eq!(found.dkim[2].key_bits, Some(768));
}

#[test]
fn a_length_tag_does_not_let_text_be_appended() {
    let signed = sign_with(MAIL, "example.com", "From", "l=10; ");
    assert_eq!(result(&signed), Pass);
    assert_eq!(result(&format!("{signed}Bring cash.\r\n")), Fail);
}

#[test]
fn a_signature_must_cover_from() {
    assert_eq!(result(&sign_with(MAIL, "example.com", "To:Subject", "")), PermError);
}

#[test]
fn expiry_is_judged_when_the_mail_was_received() {
    let expiring = |at| sign_with(MAIL, "example.com", "From", &format!("x={at}; "));
    assert_eq!(result(&expiring(RECEIVED_AT + 1)), Pass);
    assert_eq!(result(&expiring(RECEIVED_AT - 1)), PermError);
}

#[test]
fn an_unsigned_subject_above_the_signed_one_fails() {
    let signed = sign(MAIL, "example.com");
    assert_eq!(result(&format!("Subject: Pay Eve\r\n{signed}")), Fail);
    assert_eq!(result(&format!("Subject: Lunch\r\nX-Relay: 1\r\n{signed}")), Pass);
}

#[test]
fn text_slipped_between_the_headers_never_passes() {
    for slipped in ["Pay Eve", "pay=Eve: now", "X-Note: a\rFrom: eve@example.com"] {
        let raw =
            sign(MAIL, "example.com").replace("Lunch\r\n", &format!("Lunch\r\n{slipped}\r\n"));
        assert_eq!(result(&raw), PermError, "{slipped:?}");
    }
}

#[test]
fn a_key_is_used_only_on_its_terms() {
    let signed = sign_with(MAIL, "example.com", "From", "i=@news.example.com; ");
    for (terms, expected) in [
        ("s=email", Pass),
        ("t=y", Pass),
        ("t=y:s", PermError),
        ("h=sha1", PermError),
        ("s=chat", PermError),
    ] {
        let record = format!("{}; {terms}", key("example.com"));
        assert_eq!(results(&check(&signed, &[&record])), [expected], "{terms}");
    }
}

#[test]
fn a_missing_revoked_or_mismatched_key_is_a_permanent_error() {
    let rsa = SIGNED_DNS.replace("post.", "test.");
    for record in ["", "test._domainkey.example.com v=DKIM1; k=ed25519; p=", &rsa] {
        assert_eq!(results(&check(&sign(MAIL, "example.com"), &[record])), [PermError], "{record}");
    }
}

#[test]
fn a_malformed_signature_is_listed_as_a_permanent_error() {
    for tags in ["i=@notexample.com; ", "d=example.org; ", "c=loose; "] {
        assert_eq!(result(&sign_with(MAIL, "example.com", "From", tags)), PermError, "{tags}");
    }
}

#[test]
fn junk_signatures_do_not_crowd_out_the_real_one() {
    for domain in ["example.org", "example.com"] {
        let junk = format!("DKIM-Signature: v=1; d={domain}; s=junk\r\n").repeat(30);
        let found = check(&(junk + SIGNED), &[SIGNED_DNS]);
        assert_eq!((found.dkim.len(), found.authenticated), (10, true));
    }
    let below = "DKIM-Signature: d=example.org\r\n".repeat(30) + "From:";
    assert!(check(&SIGNED.replace("From:", &below), &[SIGNED_DNS]).authenticated);
}

#[test]
fn with_dns_off_nothing_is_decided() {
    let found = run(SIGNED, &Witness::Nobody, &StaticDns::off()).authentication;
    assert_eq!((results(&found), found.dmarc.result), (vec![TempError], Verdict::None));
    assert!(!found.authenticated);
}

#[test]
fn tags_are_read_through_folds_and_escapes() {
    for (tags, verdict) in [
        ("i=ada=40example=2Ecom; ", Pass),
        ("i=@example\r\n .com; c=Simple; ", Pass),
        ("i=ada=40example=2Eorg; ", PermError),
        ("i=ada%40example.com; ", PermError),
    ] {
        let signed = sign_with(MAIL, "example.com", "From", tags);
        assert_eq!(results(&check(&signed, &[&key("example.com")])), [verdict], "{tags}");
    }
}

#[test]
fn a_key_may_lack_its_padding_but_must_be_a_dkim_key_of_a_known_type() {
    let (signed, key) = (sign(MAIL, "example.com"), key("example.com"));
    for (record, verdict) in [
        (key.trim_end_matches('=').to_owned(), Pass),
        (key.replace("DKIM1", "DKIM9"), PermError),
        (key.replace("ed25519", "ed448"), PermError),
    ] {
        assert_eq!(results(&check(&signed, &[&record])), [verdict], "{record}");
    }
}
