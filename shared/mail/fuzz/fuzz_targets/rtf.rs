//! Any bytes as the RTF in a `winmail.dat`: as they are, and as a compressed stream whose
//! checksum is right.

#![no_main]

fn length(bytes: &[u8]) -> [u8; 4] {
    (bytes.len() as u32).to_le_bytes()
}

fn checksum(bytes: &[u8]) -> u32 {
    let shift = |crc: u32, _| (crc >> 1) ^ if crc & 1 == 1 { 0xEDB8_8320 } else { 0 };
    bytes.iter().fold(0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift))
}

fn read(method: &[u8], stream: &[u8]) {
    let sized = [&length(stream), method, &checksum(stream).to_le_bytes(), stream].concat();
    let value = [&length(&sized), &sized[..]].concat();
    let properties =
        [b"\x01\0\0\0\x02\x01\x09\x10\x01\0\0\0", &length(&value)[..], &value].concat();
    let start = b"Content-Type: application/ms-tnef\n\n\x78\x9F\x3E\x22\0\0\x01\x03\x90\x06\0";
    let raw = [start, &length(&properties)[..], &properties].concat();
    assert_eq!(threadpost_mail::parse(&raw).map(|mail| mail.attachments.len()), Ok(1));
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    read(b"MELA", &[b"{\\rtf1", bytes].concat());
    read(b"LZFu", bytes);
});
