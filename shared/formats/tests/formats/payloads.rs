//! Each format's whole request.

use serde_json::Value;
use threadpost_formats::WireFormat::{self, *};
use threadpost_formats::analysis::{DkimSignature, Screening, Verdict};
use threadpost_formats::{Format, WebhookRequest};

use crate::support::{Sample, carrying_formats};

const RICH: &str = r#"Received: from mx.example.com (mx.example.com [192.0.2.7])
 by inbound-smtp.us-east-1.amazonaws.com with SMTP id 1 for help+42@example.net;
 Tue, 14 Jul 2026 08:00:01 +0000
from: "Reed, Ada" <ada@example.com>
To: Help Desk <help+42@example.net>
CC: =?utf-8?q?Zo=C3=AB?= <zoe@example.com>
Reply-To: orders@example.com
Subject: =?utf-8?q?Re:_Caf=C3=A9_order?=
Date: Tue, 14 Jul 2026 09:59:01 +0200
Message-ID: <rich@example.com>
Content-Type: multipart/mixed; boundary=part

--part

Two more, please.

--
Ada

On Monday, Bo <bo@example.com> wrote:
> How many?
--part
Content-Type: text/html

<p>Two more, please.</p><img src="cid:logo"><blockquote>How many?</blockquote>
--part
Content-Type: text/csv; name="order 7.csv"

cups,2
--part
Content-Type: image/png
Content-ID: <logo>

png
--part--
"#;

pub fn rich() -> Sample {
    let mut sample = Sample::of(RICH).to(&["help+42@example.net", "archive@example.net"]);
    let analysis = &mut sample.received.analysis;
    analysis.screening = Screening { spam: Some(false), spam_score: Some(1.5), virus: None };
    analysis.authentication.spf.result = Verdict::SoftFail;
    analysis.authentication.dkim.push(DkimSignature {
        domain: "example.com".into(),
        selector: None,
        result: Verdict::Pass,
        aligned: true,
        key_bits: None,
        algorithm: None,
    });
    sample
}

pub fn transcript(request: &WebhookRequest) -> String {
    let headers = request.headers.iter().map(|(name, value)| format!("{name}: {value}\n"));
    let body = match serde_json::from_slice::<Value>(&request.body) {
        Ok(json) => format!("{json:#}"),
        Err(_) => String::from_utf8(request.body.clone()).unwrap().replace("\r\n", "\n"),
    };
    let all =
        format!("Content-Type: {}\n{}\n{body}", request.content_type, String::from_iter(headers));
    match request.content_type.split_once("boundary=") {
        Some((_, boundary)) => all.replace(boundary, "BOUNDARY"),
        None => all,
    }
}

#[test]
fn a_rich_mail_is_sent_as_its_snapshot_shows() {
    for format in carrying_formats().chain([Resend]) {
        insta::assert_snapshot!(format.to_string(), transcript(&rich().request(format)));
    }
}

#[test]
fn raw_is_the_senders_bytes_under_our_headers_at_every_attempt() {
    let mail = b"Subject: caf\xe9\r\n\r\ncaf\xe9\r\n";
    let ours = b"Return-Path: <bounces@example.com>\r\nX-Original-To: help@example.net\r\n";
    for attempt in [1, 7] {
        assert_eq!(Sample::of(mail).attempt(Raw, attempt).body, [&ours[..], mail].concat());
    }
}

#[test]
fn a_mail_saved_as_a_file_is_sent_as_a_mail() {
    let mail = "Subject: Hi\n\nHello.\n";
    let utf16 = format!("\u{feff}{mail}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let files = [
        format!("From ada@example.com Tue Jul 14 08:00:01 2026\n{mail}").into_bytes(),
        format!("\u{feff}\n{mail}").into_bytes(),
        mail.replace('\n', "\r").into_bytes(),
        utf16,
    ];
    for file in files {
        assert_eq!(Sample::of(file).whole(Raw), Sample::of(mail).whole(Raw));
    }
    let ending = |end| Sample::of(mail.replace('\n', end)).whole(Raw);
    assert_eq!(ending("\r\r\n"), ending("\r\n"));
}

#[test]
fn mailguns_plain_body_is_made_from_html_where_there_is_no_text() {
    let sample = Sample::of("Content-Type: text/html\n\n<p>Hello.</p>");
    assert_eq!(sample.field(Mailgun, "body-plain").trim(), "Hello.");
    assert_eq!(sample.field(Mailgun, "stripped-html"), "<p>Hello.</p>");
}

#[test]
fn a_large_body_is_given_its_room_at_once() {
    let sample = Sample::attaching("Content-Type: image/png", &vec![0xff; 1 << 20]);
    for format in carrying_formats() {
        let body = sample.request(format).body;
        assert!(body.capacity() < body.len() / 10 * 11, "{format}: {}", body.capacity());
    }
}

#[test]
fn the_released_formats_keep_their_names_and_bodies() {
    let sample = rich();
    for released in Format::ALL {
        let format = WireFormat::from(released);
        assert_eq!(released.to_string().parse::<WireFormat>().unwrap(), format);
        let (event, rendering) = (sample.event(), sample.rendering(format, 1));
        let body = format.preview(&event, &rendering).map(|payload| payload.body);
        assert_eq!(released.body(&event, &rendering).ok(), body.ok());
    }
}

#[test]
fn the_template_allows_every_format_as_the_default() {
    let template = include_str!("../../../../template.yaml");
    let (_, parameter) = template.split_once("DefaultFormat:").unwrap();
    let list = parameter.split(['[', ']']).nth(1).unwrap();
    let allowed: Vec<WireFormat> = list.split(',').map(|it| it.trim().parse().unwrap()).collect();
    assert_eq!(allowed, WireFormat::ALL);
}
