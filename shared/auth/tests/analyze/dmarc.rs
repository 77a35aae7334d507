use threadpost_model::analysis::{Authentication, Basis, DmarcPolicy, Verdict};

use crate::support::*;

fn with_spf(raw: &str, mail_from: &str, spf: &str, records: &[&str]) -> Authentication {
    run(raw, &ses(mail_from, spf), &dns(records)).authentication
}

#[test]
fn dmarc_fails_only_when_spf_is_known_not_to_save_it() {
    let unknown = check(MAIL, &[REJECT]).dmarc;
    assert_eq!((unknown.result, unknown.policy), (Verdict::None, Some(DmarcPolicy::Reject)));
    for (mail_from, spf, expected) in [
        ("ada@example.com", "PASS", Verdict::Pass),
        ("ada@example.com", "FAIL", Verdict::Fail),
        ("ada@example.com", "GRAY", Verdict::Fail),
        ("ada@example.com", "PROCESSING_FAILED", Verdict::TempError),
        ("ada@example.com", "DISABLED", Verdict::None),
        ("eve@example.org", "PASS", Verdict::Fail),
        ("eve@example.org", "DISABLED", Verdict::Fail),
        ("", "PASS", Verdict::None),
    ] {
        let found = with_spf(MAIL, mail_from, spf, &[REJECT]);
        assert_eq!(found.dmarc.result, expected, "{mail_from} {spf}");
        assert_eq!(found.authenticated, expected == Verdict::Pass);
    }
}

#[test]
fn an_aligned_pass_authenticates_without_a_policy() {
    let by_spf = with_spf(MAIL, "<bounce@mail.example.com>", "PASS", &[]);
    assert_eq!((by_spf.basis, by_spf.dmarc.result), (Basis::SpfAligned, Verdict::None));
    assert!(check(&sign(MAIL, "example.com"), &[&key("example.com")]).authenticated);
}

#[test]
fn strict_alignment_refuses_a_subdomain() {
    let (raw, key) = (sign(MAIL, "news.example.com"), key("news.example.com"));
    for (tags, dkim, spf) in [("", true, true), ("adkim=s", false, true), ("aspf=s", true, false)] {
        let found =
            with_spf(&raw, "a@news.example.com", "PASS", &[&key, &format!("{REJECT}; {tags}")]);
        assert_eq!((found.has_aligned_dkim(), found.has_aligned_spf()), (dkim, spf));
        assert_eq!((found.dmarc.dkim_strict, found.dmarc.spf_strict), (Some(!dkim), Some(!spf)));
    }
}

#[test]
fn neighbours_under_a_public_suffix_do_not_align() {
    let raw = MAIL.replace("example.com", "mail.example.co.uk");
    for (signer, expected) in [("example.co.uk", true), ("other.co.uk", false), ("co.uk", false)] {
        let found = check(&sign(&raw, signer), &[&key(signer)]);
        assert_eq!((found.dkim_verdict(), found.authenticated), (Verdict::Pass, expected));
        assert_eq!(found.dmarc.organizational_domain.as_deref(), Some("example.co.uk"));
    }
}

#[test]
fn an_international_domain_aligns_with_its_ascii_form() {
    let signer = "xn--bcher-kva.example";
    let raw = sign(&MAIL.replace("example.com", "Bücher.example"), signer);
    assert!(check(&raw, &[&key(signer)]).authenticated);
}

#[test]
fn a_subdomain_has_its_own_policy_or_inherits_one() {
    let raw = MAIL.replace("example.com", "news.example.com");
    let parent = format!("{REJECT}; sp=quarantine; fo=oops");
    let own = "_dmarc.news.example.com v=DMARC1; p=none";
    assert_eq!(check(&raw, &[REJECT]).dmarc.policy, Some(DmarcPolicy::Reject));
    assert_eq!(check(&raw, &[&parent]).dmarc.policy, Some(DmarcPolicy::Quarantine));
    assert_eq!(check(&raw, &[&parent, own]).dmarc.policy, Some(DmarcPolicy::None));
    assert_eq!(check(MAIL, &[&parent]).dmarc.policy, Some(DmarcPolicy::Reject));
}

#[test]
fn a_broken_or_doubled_policy_is_a_permanent_error() {
    let result = |records: &[&str]| check(MAIL, records).dmarc.result;
    assert_eq!(result(&["_dmarc.example.com v=DMARC1; p=maybe"]), Verdict::PermError);
    assert_eq!(result(&[REJECT, "_dmarc.example.com v=DMARC1; p=none"]), Verdict::PermError);
    assert_eq!(result(&["_dmarc.example.com v=spf1 -all"]), Verdict::None);
}

#[test]
fn mail_with_two_authors_is_never_authenticated_or_aligned() {
    for from in [
        "ada@example.com\r\nFrom: ada@example.com",
        "ada@example.com\r\nfrom : eve@example.org",
        "ada@example.com, ben@example.com",
        "eve@example.org <ada@example.com>",
        "<eve@example.org> <ada@example.com>",
        "Team: ada@example.com, eve@example.org;",
    ] {
        let raw = sign(&MAIL.replace("Ada <ada@example.com>", from), "example.com");
        let found = with_spf(&raw, "ada@example.com", "PASS", &[&key("example.com"), REJECT]);
        assert!(!found.authenticated && !found.spf.aligned && !found.dkim[0].aligned, "{from}");
        assert_eq!(found.dmarc.result, Verdict::PermError, "{from}");
    }
}

#[test]
fn a_display_name_is_not_a_second_author() {
    for name in ["\"ben@example.org\"", "ada@example.com", "Ada @ Work", "Ada (ben@example.org)"] {
        let raw = MAIL.replacen("Ada", name, 1);
        assert!(with_spf(&raw, "ada@example.com", "PASS", &[]).authenticated, "{name}");
    }
}

#[test]
fn unreadable_mail_keeps_its_verdicts_but_is_not_authenticated() {
    let witness = ses("ada@example.com", "PASS");
    let found = run_parsed(MAIL.as_bytes(), None, &witness, &dns(&[REJECT])).authentication;
    assert_eq!((found.spf.result, found.authenticated), (Verdict::Pass, false));
}
