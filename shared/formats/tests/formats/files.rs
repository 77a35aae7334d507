//! Attachments in the parsed formats.

use proptest::prelude::*;
use threadpost_formats::WireFormat::*;
use threadpost_formats::event::Reading;
use threadpost_mail::Attachment;

use crate::support::{PARSED, Sample, parts};

const PNG: &str = "Content-Type: image/png";

fn changed(change: impl FnOnce(&mut Attachment)) -> Sample {
    let mut sample = Sample::attaching(PNG, b"png");
    let Reading::Parsed(mail) = &mut sample.received.reading else { panic!("it is a mail") };
    change(&mut mail.attachments[0]);
    sample
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(128))]

    #[test]
    fn any_bytes_arrive_as_they_were_sent(content: Vec<u8>) {
        for format in PARSED {
            prop_assert_eq!(&Sample::attaching(PNG, &content).files(format)[0].2, &content);
        }
    }

    #[test]
    fn content_made_of_earlier_boundaries_and_forms_ends_no_part(seed: Vec<u8>) {
        for format in [Mailgun, SendGrid] {
            let earlier = Sample::attaching(PNG, &seed).request(format);
            let content = [&earlier.body[..], b"\r\n--", &[b'0'; 48], b"--\r\n"].concat();
            let sample = Sample::attaching(PNG, &content);
            prop_assert_eq!(parts(&sample.request(format)).len(), parts(&earlier).len());
            prop_assert_eq!(&sample.files(format)[0].2, &content);
        }
    }

    #[test]
    fn no_name_or_type_breaks_a_parts_header(
        name in r#"(["\\/;.\r\n\x00 ]|\PC){0,300}"#,
        content_type in r#"[a-z";\r\n]{0,4}/[a-z";\r\n]{0,4}"#,
    ) {
        let sample = changed(|it| (it.filename, it.content_type) = (Some(name), content_type));
        for format in PARSED {
            let (name, content_type, bytes) = &sample.files(format)[0];
            let is_unsafe = |c: char| c.is_control() || "\"\\;".contains(c);
            prop_assert!(!name.contains(is_unsafe) && !content_type.contains(is_unsafe));
            prop_assert!(!name.contains('/') && name.contains(char::is_alphanumeric));
            prop_assert!(name.len() <= 200 && bytes == b"png");
        }
    }
}

#[test]
fn a_name_keeps_its_letters_and_its_extension() {
    let (long, cut) = ("é".repeat(300) + ".pdf", "é".repeat(98) + ".pdf");
    for (written, sent) in
        [("plan é.pdf", "plan é.pdf"), ("../a", ".._a"), ("..", "attachment-1"), (&long, &cut)]
    {
        assert_eq!(changed(|it| it.filename = Some(written.into())).files(Mailgun)[0].0, sent);
    }
}

#[test]
fn a_file_is_found_by_its_hash_and_one_that_is_not_found_is_reported() {
    assert_eq!(changed(|it| it.part_index = 9).files(Mailgun)[0].2, b"png");
    let sample = changed(|it| it.sha256 = "0".repeat(64));
    assert_eq!(sample.field(Mailgun, "attachment-count"), "0");
    assert!(
        sample.field(Mailgun, "message-headers").contains(r#"["X-Threadpost-Error","incomplete"]"#)
    );
}

#[test]
fn an_attached_mail_that_is_not_utf8_is_labelled_as_bytes() {
    for (mail, label) in [
        (&b"Subject: cafe\n\n."[..], "message/rfc822"),
        (b"Subject: caf\xe9\n\n.", "application/octet-stream"),
    ] {
        let (_, content_type, bytes) =
            &Sample::attaching("Content-Type: message/rfc822", mail).files(SendGrid)[0];
        assert_eq!((content_type.as_str(), &bytes[..]), (label, mail));
    }
}

#[test]
fn a_content_id_alone_does_not_make_an_attachment_inline() {
    let headers = "Content-Disposition: attachment\r\nContent-ID: <a>";
    assert_eq!(Sample::attaching(headers, b".").field(Mailgun, "content-id-map"), "{}");
}

#[test]
fn a_mail_with_no_files_is_not_loaded_where_the_event_is_enough() {
    let event = Sample::of("Subject: Hi\n\n.").event();
    assert!([Mailgun, Postmark, Resend].iter().all(|format| !format.embeds_raw_mail(&event)));
}
