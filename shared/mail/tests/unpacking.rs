//! Signed S/MIME, RTF in `winmail.dat` and AppleDouble: what is opened, and within what bounds.

use base64::prelude::{BASE64_STANDARD, Engine};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use sha2::{Digest, Sha256};
use threadpost_mail::{Mail, extract, extract_where, parse};

const SIGNED_DATA: &[u8] = b"\x06\x09\x2A\x86\x48\x86\xF7\x0D\x01\x07\x02";
const ENVELOPED_DATA: &[u8] = b"\x06\x09\x2A\x86\x48\x86\xF7\x0D\x01\x07\x03";
const DATA: &[u8] = b"\x06\x09\x2A\x86\x48\x86\xF7\x0D\x01\x07\x01";

fn definite(tag: u8, value: &[u8]) -> Vec<u8> {
    [&[tag, 0x84][..], &(value.len() as u32).to_be_bytes(), value].concat()
}

/// CMS with definite lengths, or as it is streamed: with indefinite ones, in chunks of that size.
fn cms(content_type: &[u8], content: &[u8], chunk: Option<usize>) -> Vec<u8> {
    let wrap = |tag: u8, value: &[u8]| match chunk {
        Some(_) => [&[tag, 0x80], value, &[0, 0]].concat(),
        None => definite(tag, value),
    };
    let octets = match chunk {
        Some(size) => {
            wrap(0x24, &content.chunks(size).flat_map(|it| definite(4, it)).collect::<Vec<_>>())
        }
        None => definite(4, content),
    };
    let inner = wrap(0x30, &[DATA, &wrap(0xA0, &octets)].concat());
    let signed = wrap(0x30, &[&b"\x02\x01\x01\x31\x00"[..], &inner, b"\x31\x00"].concat());
    wrap(0x30, &[content_type, &wrap(0xA0, &signed)].concat())
}

fn part(content_type: &str, bytes: &[u8]) -> Vec<u8> {
    let headers = format!("Content-Type: {content_type}\nContent-Transfer-Encoding: base64\n\n");
    (headers + &BASE64_STANDARD.encode(bytes)).into_bytes()
}

/// Unencoded, so that nesting does not multiply its size.
fn signed(content: &[u8]) -> Vec<u8> {
    [b"Content-Type: application/pkcs7-mime\n\n", &cms(SIGNED_DATA, content, None)[..]].concat()
}

fn multipart(subtype: &str, parts: &[&[u8]]) -> Vec<u8> {
    let mut mail = format!("Content-Type: multipart/{subtype}; boundary={subtype}\n").into_bytes();
    for part in parts {
        mail.extend([b"\n--", subtype.as_bytes(), b"\n", part].concat());
    }
    mail
}

/// A `winmail.dat` whose only content is `PR_RTF_COMPRESSED`.
fn winmail(compressed: &[u8]) -> Vec<u8> {
    let length = |bytes: &[u8]| (bytes.len() as u32).to_le_bytes();
    let properties =
        [b"\x01\0\0\0\x02\x01\x09\x10\x01\0\0\0", &length(compressed)[..], compressed].concat();
    [b"\x78\x9F\x3E\x22\0\0\x01\x03\x90\x06\0", &length(&properties)[..], &properties, b"\0\0"]
        .concat()
}

fn with_compressed(compressed: &[u8]) -> Mail {
    parse(&part("application/ms-tnef", &winmail(compressed))).expect("a mail")
}

fn compressed(rtf: &str) -> Vec<u8> {
    compressed_rtf::compress_rtf(rtf).expect("ASCII")
}

fn stored(rtf: &[u8]) -> Vec<u8> {
    let size = rtf.len() as u32;
    [&(size + 12).to_le_bytes()[..], &size.to_le_bytes(), b"MELA\0\0\0\0", rtf].concat()
}

#[test]
fn rtf_gives_its_visible_text_in_each_fonts_charset() {
    for (rtf, text) in [
        (
            r"{\fonttbl{\f0\fswiss Arial;}}{\*\generator x;}{\info{\title T}}One\par Two\tab\{3\}",
            "One\nTwo\t{3}",
        ),
        (r"\ansicpg1251 \'cf\'e0\'f0\'ee\'ec", "Паром"),
        (
            r"\ansicpg1252{\fonttbl{\f0\fcharset0 A;}{\f1\fcharset128 B;}}\f0 \'e9{\f1 \'91D}\'e9",
            "é船é",
        ),
        (r"\uc1\u8364?5 {\uc2\u33337\'91\'44}\u-10180?\u-8438?", "€5 船🌊"),
        (r"a{\pict\bin3 }}}}{\v hidden}b\rquote", "ab’"),
        (
            r#"{\field{\*\fldinst{HYPERLINK "https://example.com/a"}}{\fldrslt map}}."#,
            "map <https://example.com/a>.",
        ),
    ] {
        let rtf = format!(r"{{\rtf1\ansi {rtf}}}").replace(r"\ansi \", r"\ansi\");
        for packed in [compressed(&rtf), stored(rtf.as_bytes())] {
            let mail = with_compressed(&packed);
            assert_eq!((mail.text.as_deref(), mail.html), (Some(text), None), "{rtf}");
        }
    }
}

#[test]
fn html_in_rtf_comes_back_as_it_was_written() {
    let rtf = r#"{\rtf1\ansi\ansicpg1252\fromhtml1{\fonttbl{\f0 Arial;}}{\*\htmltag64 <p>}\htmlrtf{\b\htmlrtf0 F\'e4hre{\*\htmltag84 &amp;}\htmlrtf &\par}\htmlrtf0{\*\mhtmltag84 <img src="x">}{\*\htmltag72 </p>\par}}"#;
    let mail = with_compressed(&compressed(rtf));
    assert_eq!((mail.text, mail.html.as_deref()), (None, Some("<p>Fähre&amp;</p>\n")));
    assert_eq!(mail.reply_text.as_deref(), Some("Fähre&"));
}

#[test]
fn the_mails_own_text_comes_before_rtf_unless_it_is_blank() {
    let packed = part("application/ms-tnef", &winmail(&compressed(r"{\rtf1 Packed}")));
    for (own, text) in [("\nOwn", "Own"), ("\n \n", "Packed")] {
        let mail = parse(&multipart("mixed", &[own.as_bytes(), &packed])).unwrap();
        assert_eq!(mail.text.as_deref(), Some(text));
    }
}

#[test]
fn rtf_that_is_too_large_or_too_deep_stays_an_attachment() {
    let mut claims_4_gb = compressed(r"{\rtf1 Ten}");
    claims_4_gb[4..8].fill(0xFF);
    let deep = stored(format!(r"{{\rtf1 {}Ten", "{".repeat(100)).as_bytes());
    let size = 9_u32 << 20;
    let mut large = [&(size - 4).to_le_bytes()[..], b"\0\0\0\0LZFu"].concat();
    large.resize(size as usize, 0);
    for packed in [claims_4_gb, deep, large, b"short".to_vec()] {
        let raw = [b"Content-Type: application/ms-tnef\n\n", &winmail(&packed)[..]].concat();
        let mail = parse(&raw).unwrap();
        assert_eq!((mail.text, mail.attachments.len()), (None, 1));
    }
}

#[test]
fn encrypted_mail_and_signed_documents_stay_closed() {
    let text = b"Content-Type: text/plain\n\nTen.";
    for raw in [
        part("application/pkcs7-mime; name=smime.p7m", &cms(ENVELOPED_DATA, text, None)),
        part("application/pkcs7-mime; name=bill.xml.p7m", &cms(SIGNED_DATA, b"<bill/>", None)),
        part("application/pkcs7-mime", &cms(SIGNED_DATA, b"%PDF-1.7", None)),
    ] {
        let mail = parse(&raw).unwrap();
        assert_eq!((mail.text, mail.attachments.len()), (None, 1));
    }
}

#[test]
fn a_length_that_wraps_around_is_only_damage() {
    let digest_algorithms = b"\x31\x80\x30\x88\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xF6";
    let forged =
        [b"\x30\x80", SIGNED_DATA, b"\xA0\x80\x30\x80\x02\x01\x01", digest_algorithms].concat();
    assert_eq!(parse(&part("application/pkcs7-mime", &forged)).unwrap().attachments.len(), 1);
}

#[test]
fn signed_mail_is_opened_within_the_limits_on_nesting_parts_and_bytes() {
    let nested = |levels, text: &[u8]| {
        let innermost = [b"Content-Type: text/plain\n\n", text].concat();
        parse(&(0..levels).fold(innermost, |inner, _| signed(&inner))).unwrap()
    };
    assert_eq!(nested(100, b"Ten.").text.as_deref(), Some("Ten."));
    assert_eq!(nested(101, b"Ten.").text, None);
    assert_eq!(nested(1000, b"Ten.").attachments.len(), 101);
    let large = nested(70, &vec![b'x'; 1 << 20]);
    assert_eq!((large.text, large.attachments.len()), (None, 64));

    let with_parts =
        |count| signed(&multipart("mixed", &vec![&b"Content-Type: image/gif\n\nx"[..]; count]));
    assert_eq!(parse(&with_parts(9_999)).unwrap().attachments.len(), 10_000);
    assert_eq!(parse(&with_parts(10_000)).unwrap().attachments.len(), 1);
}

/// Each of these files was listed by release 0.1.0, so its stored events link to them by hash.
#[test]
fn the_links_in_stored_events_still_find_their_bytes() {
    let smime =
        cms(SIGNED_DATA, &multipart("mixed", &[b"\nTen.", &part("image/gif", b"GIF")]), Some(9));
    let tnef = winmail(&compressed(r"{\rtf1 Ten.}"));
    let forks =
        [&part("application/applefile; name=a.gif", b"fork")[..], &part("image/gif", b"data")];
    let report = [
        &part("text/plain; name=n.txt", b"notice")[..],
        &part("message/delivery-status", b"status"),
    ];
    let raw = multipart(
        "related",
        &[
            b"\nSee below.",
            &part("application/pkcs7-mime; name=smime.p7m", &smime),
            &part("application/ms-tnef; name=winmail.dat", &tnef),
            &multipart("appledouble", &forks),
            &multipart("report", &report),
        ],
    );
    for bytes in [&smime[..], &tnef, b"fork", b"data", b"notice", b"status"] {
        let announced = hex::encode(Sha256::digest(bytes));
        let found = extract_where(&raw, |file| file.sha256 == announced).unwrap();
        assert_eq!(found.into_iter().map(|(_, bytes)| bytes).collect::<Vec<_>>(), [bytes]);
    }
    let listed: Vec<_> = extract(&raw).unwrap().into_iter().map(|(_, bytes)| bytes).collect();
    assert_eq!(listed, [&smime[..], b"GIF", &tnef, b"data", b"status"]);
}

const RTF_PIECES: &[&str] = &[
    "{",
    "}",
    "\\",
    "\\*",
    "\\'",
    "e9",
    "\\u",
    "\\uc",
    "-",
    "9",
    "99999999999",
    " ",
    "\\bin",
    "\\f",
    "\\fcharset",
    "\\ansicpg",
    "932",
    "\\fromhtml1",
    "\\htmltag",
    "\\htmlrtf",
    "\\field",
    "\\fldinst HYPERLINK http",
    "\\par",
    "é",
];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn signed_text_and_files_come_back(
        text in "[a-zé花]{1,40}",
        file in vec(any::<u8>(), 1..300),
        chunk in prop::option::of(1..200_usize),
    ) {
        let content = multipart("mixed", &[format!("\n{text}").as_bytes(), &part("image/gif", &file)]);
        let raw = part("application/x-pkcs7-mime", &cms(SIGNED_DATA, &content, chunk));
        prop_assert_eq!(parse(&raw)?.text, Some(text));
        prop_assert_eq!(&extract(&raw)?[1].1, &file);
    }

    #[test]
    fn any_text_comes_back_from_rtf(text in "[a-z][ -~é花🌊]{0,60}") {
        let units: String = text.encode_utf16().map(|unit| format!("\\u{}?", unit as i16)).collect();
        prop_assert_eq!(with_compressed(&compressed(&format!("{{\\rtf1{units}}}"))).text, Some(text));
    }

    #[test]
    fn scrambled_rtf_is_no_error(pieces in vec(select(RTF_PIECES), 0..40)) {
        let mail = with_compressed(&stored(format!("{{\\rtf1{}", pieces.concat()).as_bytes()));
        prop_assert_eq!(mail.attachments.len(), 1);
    }

    #[test]
    fn a_damaged_container_is_still_listed(at: Index, byte: u8, is_cut: bool, chunk in prop::option::of(1..9_usize)) {
        let damaged = |mut bytes: Vec<u8>| {
            let at = at.index(bytes.len());
            bytes[at] = byte;
            bytes.truncate(if is_cut { at + 1 } else { bytes.len() });
            bytes
        };
        let smime = damaged(cms(SIGNED_DATA, b"Content-Type: text/plain\n\nTen.", chunk));
        prop_assert_eq!(&extract(&part("application/pkcs7-mime", &smime))?[0].1, &smime);
        prop_assert_eq!(with_compressed(&damaged(compressed(r"{\rtf1 Ten, ten.}"))).attachments.len(), 1);
    }
}
