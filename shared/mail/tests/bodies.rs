//! Which parts are bodies, which are files, and which files the HTML shows. Model-labelled.

use threadpost_mail::{Mail, embedded_parts, extract, parse};

const FOOTER: &str = "\n-- \nBoats list";

fn multipart(subtype: &str, parts: &[&str]) -> String {
    let parts: String = parts.iter().map(|part| format!("--{subtype}\n{part}\n")).collect();
    format!("Content-Type: multipart/{subtype}; boundary={subtype}\n\n{parts}--{subtype}--")
}

fn read(subtype: &str, parts: &[&str]) -> Mail {
    parse(multipart(subtype, parts).as_bytes()).expect("a mail")
}

fn html(body: &str) -> String {
    format!("Content-Type: text/html\n\n{body}")
}

#[test]
fn neither_body_is_a_footer_alone() {
    let post = html("<p>We sail at ten.</p>");
    for parts in [
        [&post, FOOTER],
        ["\nWe sail at ten.", &multipart("alternative", &[FOOTER, &html("<hr>Boats list")])],
        [&multipart("alternative", &["\n", &post]), FOOTER],
        [
            &multipart("related", &[&post, "Content-Type: image/gif\n\nx"]),
            "\nTo unsubscribe, write to us.",
        ],
        ["\nWe sail at ten.", &html("<p>Diese E-Mail enthält vertrauliche Informationen.")],
    ] {
        let mail = read("mixed", &parts);
        for body in [mail.text, mail.html] {
            assert!(body.unwrap().contains("We sail at ten."), "{parts:?}");
        }
        assert_eq!(mail.reply_text.as_deref(), Some("We sail at ten."), "{parts:?}");
    }
}

#[test]
fn text_and_html_that_follow_each_other_lose_no_words() {
    let mail = read("mixed", &["\nFares <now>:", &html("<b>Deck 5</b>")]);
    assert_eq!(mail.text.as_deref(), Some("Fares <now>:\nDeck 5"));
    assert_eq!(mail.reply_text, mail.text);
    assert!(mail.html.unwrap().ends_with("Fares &lt;now&gt;:</pre>\n<b>Deck 5</b>"));
}

#[test]
fn two_versions_of_one_text_stay_apart_under_any_multipart() {
    let mail = read("mixed", &["\nWe sail at ten.", &html("We sail at <b>ten</b>.")]);
    assert_eq!(mail.text.as_deref(), Some("We sail at ten."));
    assert_eq!(mail.html.as_deref(), Some("We sail at <b>ten</b>."));
}

#[test]
fn a_named_text_is_a_file_and_is_the_body_too_only_where_there_is_no_other() {
    let named = "Content-Disposition: inline; filename=log.txt\n\nLog";
    for (subtype, parts, text) in [
        ("mixed", &[named][..], Some("Log")),
        ("mixed", &[named, "\nOwn"], Some("Own")),
        ("mixed", &["\n", named], None),
        ("mixed", &[&html("Own"), named], None),
        ("alternative", &[named, &html("Log")], Some("Log")),
    ] {
        let mail = read(subtype, parts);
        assert_eq!(mail.text.as_deref(), text, "{parts:?}");
        assert_eq!(mail.attachments[0].filename.as_deref(), Some("log.txt"), "{parts:?}");
    }
}

#[test]
fn an_attachment_is_embedded_only_if_the_html_shows_it() {
    let with_id = "Content-Type: image/gif; name=a.gif\nContent-ID: <a@example.com>\n\nx";
    let located = "Content-Type: image/gif; name=\"a b.gif\"\nContent-Location: a%20b.gif\n\nx";
    let nameless = "Content-Type: image/gif\nContent-Location: https://example.com/7\n\nx";
    for (subtype, body, file, is_embedded) in [
        ("mixed", "<IMG SRC=CID:A%40example.com>", with_id, true),
        ("related", "<td background='cid:a@example.com'>", with_id, true),
        ("related", "<p style=\"background:url('cid:a@example.com')\">", with_id, true),
        ("related", "<style>p{background:url(cid:a@example.com)}</style>", with_id, true),
        ("related", "<img src='cid:a@example.com.au'>", with_id, false),
        ("related", "cid:a@example.com <!-- <img src='cid:a@example.com'> -->", with_id, false),
        ("related", "<a href='cid:a@example.com'>open</a>", with_id, false),
        ("mixed", "<img src='a%20b.gif'>", located, true),
        ("mixed", "<img src='https://example.com/a%20b.gif'>", located, false),
        ("related", "<img src='https://example.com/7'>", nameless, true),
        ("related", "No image.", nameless, false),
    ] {
        assert_eq!(
            embedded_parts(&read(subtype, &[&html(body), file])).contains(&1),
            is_embedded,
            "{body}"
        );
    }
}

#[test]
fn a_file_has_one_name_whether_or_not_the_body_is_read() {
    let file = "Content-Type: image/gif; name=Юг.gif\n\nx";
    let text = multipart("mixed", &["\nРасписание парома на завтра", file]);
    let raw = encoding_rs::WINDOWS_1251.encode(&text).0;
    assert_eq!(extract(&raw).unwrap()[0].0, parse(&raw).unwrap().attachments[0]);
}
