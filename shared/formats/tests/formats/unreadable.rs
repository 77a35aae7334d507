//! Mail that cannot be read, or whose bytes are gone, is still announced.

use threadpost_formats::WireFormat::*;
use threadpost_formats::event::{Failure, RawMail, Reading};
use threadpost_mail::{MAX_MAIL_BYTES, extract, parse};

use crate::payloads::{rich, transcript};
use crate::support::{PARSED, Sample, WHOLE, carrying_formats};

const JUNK: &[u8] = b"\0\xff not mail";

#[test]
fn a_notice_gives_the_cause_and_encloses_the_bytes() {
    let sample = Sample::of(JUNK);
    for format in WHOLE {
        let whole = sample.whole(format);
        let notice = parse(&whole).unwrap();
        assert_eq!(notice.header("X-Threadpost-Error"), Some("not_mail"));
        assert!(notice.text.unwrap().contains("does not start with mail headers"));
        assert_eq!(extract(&whole).unwrap()[0].1, JUNK);
    }
    for format in PARSED {
        assert_eq!(sample.files(format)[0].2, JUNK);
    }
    assert_eq!(sample.attempt(Raw, 7).body, sample.attempt(Raw, 1).body);
    insta::assert_snapshot!("raw", transcript(&sample.request(Raw)));
}

#[test]
fn a_notice_needs_no_bytes() {
    let hash = || Some("0".repeat(64));
    for (code, size, sha256) in
        [("missing", 0, None), ("encrypted", 9, hash()), ("too_large", MAX_MAIL_BYTES + 1, hash())]
    {
        let mut sample = Sample::of(JUNK);
        sample.received.raw = RawMail { size, sha256 };
        sample.received.reading =
            Reading::Failed(Failure { code: code.into(), message: "why".into() });
        assert!(carrying_formats().all(|format| !format.embeds_raw_mail(&sample.event())));
        for format in WHOLE {
            let notice = parse(&sample.whole(format)).unwrap();
            assert_eq!(
                (notice.header("X-Threadpost-Error"), notice.attachments.len()),
                (Some(code), 0)
            );
        }
        assert!(sample.field(Mailgun, "body-plain").contains("why"));
        assert!(sample.field(SendGrid, "text").contains("why"));
        assert_eq!(sample.json(Postmark)["Subject"], "Unreadable mail");
    }
}

#[test]
fn a_mail_whose_bytes_are_gone_keeps_its_headers_and_text() {
    let sample = Sample { raw: None, ..rich() };
    let known = sample.received.mail();
    for format in WHOLE {
        let sent = parse(&sample.whole(format)).unwrap();
        assert_eq!(
            (&sent.from, &sent.subject, &sent.text),
            (&known.from, &known.subject, &known.text)
        );
    }
    for format in carrying_formats() {
        assert!(transcript(&sample.request(format)).contains("incomplete"), "{format}");
    }
}
