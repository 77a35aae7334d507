use chrono::DateTime;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use threadpost_auth::{StaticDns, Witness, analyze};

use crate::support::*;

const PIECES: &[&str] = &[
    "\r\n",
    "\n",
    "\r",
    " ",
    ":",
    "：",
    ";",
    "=",
    "\"",
    "\\",
    "(",
    ")",
    "<",
    ">",
    "@",
    "--",
    "İ",
    "\0",
    "From: ",
    "by ",
    "DKIM-Signature: d=",
    "Fwd: ",
    "--- Forwarded ---",
    "9:15",
    "example.com",
];

#[test]
fn the_future_can_move_between_threads() {
    let dns = StaticDns::off();
    let future = analyze(b"", None, &Witness::Nobody, DateTime::UNIX_EPOCH, &dns);
    let found = std::thread::scope(|it| it.spawn(|| futures::executor::block_on(future)).join());
    assert!(!found.unwrap().authentication.authenticated);
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn signed_mail_is_not_authenticated_once_any_signed_byte_is_altered(
        at in any::<Index>(),
        byte in any::<u8>(),
    ) {
        let records = dns(&[REJECT, &key("example.com")]);
        let is_authenticated = |raw: &[u8]| {
            run(raw, &Witness::Nobody, &records).authentication.authenticated
        };
        let mut raw = sign(MAIL, "example.com").into_bytes();
        prop_assert!(is_authenticated(&raw));

        // Every header of `MAIL` is signed, in the simple form, and so is its body.
        let at = raw.len() - MAIL.len() + at.index(MAIL.len());
        // A bare line feed is read as CRLF, so line ends can change and still mean the same.
        prop_assume!(raw[at] != byte && !b"\r\n".contains(&raw[at]));
        raw[at] = byte;
        prop_assert!(!is_authenticated(&raw));
    }

    #[test]
    fn damaged_mail_is_authenticated_only_if_it_still_shows_what_was_signed(
        damage in prop::collection::vec((any::<Index>(), select(PIECES)), 1..6),
    ) {
        let signed = sign(MAIL, "example.com");
        let top = "Authentication-Results: mx.example.net; spf=fail (no) smtp.mailfrom=a@example.org\r\n\
                   Received: from a.example.org (a [192.0.2.1]) by mx.example.net; date\r\n";
        let mut raw = format!("{top}{signed}").into_bytes();
        for (at, piece) in damage {
            let at = at.index(raw.len());
            raw.splice(at..at, piece.bytes());
        }
        let hop = Witness::Hop { authserv_id: "mx.example.net".into() };
        if run(&raw, &hop, &dns(&[&key("example.com")])).authentication.has_aligned_dkim() {
            let shown = |raw: &[u8]| {
                let mail = threadpost_mail::parse(raw).unwrap();
                (mail.from, mail.to, mail.subject, mail.text.map(|it| it.trim_end().to_owned()))
            };
            prop_assert_eq!(shown(&raw), shown(signed.as_bytes()));
        }
    }

    #[test]
    fn no_text_makes_a_forward_legit(pieces in prop::collection::vec(select(PIECES), 0..60)) {
        let text = pieces.concat();
        let raw = carrying("Content-Type: message/rfc822", &[&text]).replace("See this.", &text);
        for forward in run(raw, &Witness::Nobody, &dns(&[])).forwards.0 {
            prop_assert!(!forward.verification.unwrap().dkim_verified);
        }
    }
}
