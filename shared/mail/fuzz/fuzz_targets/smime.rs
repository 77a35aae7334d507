//! Any bytes as S/MIME, from its start and from where the signed content begins.

#![no_main]

use threadpost_mail::{extract, parse};

const HEADERS: &[u8] = b"Content-Type: application/pkcs7-mime\n\n";
const UP_TO_CONTENT: &[u8] =
    b"\x30\x80\x06\x09\x2A\x86\x48\x86\xF7\x0D\x01\x07\x02\xA0\x80\x30\x80\
    \x02\x01\x01\x31\x00\x30\x80\x06\x09\x2A\x86\x48\x86\xF7\x0D\x01\x07\x01\xA0\x80";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for raw in [[HEADERS, bytes].concat(), [HEADERS, UP_TO_CONTENT, bytes].concat()] {
        let extracted = extract(&raw).map(|files| files.into_iter().map(|it| it.0).collect());
        assert_eq!(parse(&raw).map(|mail| mail.attachments), extracted);
    }
});
