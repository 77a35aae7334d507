//! Unpacks Outlook's `winmail.dat`: MS-OXTNEF. A damaged file gives what precedes the damage.

mod properties;

use crate::charset::CharsetHints;
use crate::mime::tree::MAX_PARTS;
use properties::{Property, Reader};

const SIGNATURE: &[u8] = b"\x78\x9F\x3E\x22";

// Attributes, without their type bits.
const BODY: u16 = 0x800C;
const ATTACHMENT_DATA: u16 = 0x800F;
const ATTACHMENT_TITLE: u16 = 0x8010;
const ATTACHMENT_START: u16 = 0x9002;
const MESSAGE_PROPERTIES: u16 = 0x9003;
const ATTACHMENT_PROPERTIES: u16 = 0x9005;
const CODE_PAGE: u16 = 0x9007;

// MAPI properties.
const PLAIN_BODY: u16 = 0x1000;
const COMPRESSED_RTF: u16 = 0x1009;
const HTML_BODY: u16 = 0x1013;
const DATA: u16 = 0x3701;
const LONG_FILENAME: u16 = 0x3707;
const MEDIA_TYPE: u16 = 0x370E;
const CONTENT_ID: u16 = 0x3712;

#[derive(Debug, Default)]
pub struct Winmail<'a> {
    pub text: Option<String>,
    pub html: Option<String>,
    pub compressed_rtf: Option<&'a [u8]>,
    pub files: Vec<WinmailFile<'a>>,
}

#[derive(Debug, Default)]
pub struct WinmailFile<'a> {
    pub name: Option<String>,
    pub media_type: Option<String>,
    pub content_id: Option<String>,
    pub bytes: &'a [u8],
}

/// Empty unless the bytes are TNEF, whatever their part's label says.
pub fn unpack<'a>(bytes: &'a [u8], hints: &CharsetHints) -> Winmail<'a> {
    let mut winmail = Winmail::default();
    let Some(mut reader) = bytes.strip_prefix(SIGNATURE).map(Reader) else { return winmail };
    let _legacy_key = reader.u16();
    let mut charset = None;
    // One file past the limit is enough for the caller to see that it was passed.
    while let Some((id, value)) =
        attribute(&mut reader).filter(|_| winmail.files.len() <= MAX_PARTS)
    {
        let text = |property: Property| property.text(charset.as_deref(), hints);
        match (id, winmail.files.last_mut()) {
            (CODE_PAGE, _) => charset = Reader(value).u32().map(|page| format!("cp{page}")),
            (BODY, _) => winmail.text = text(Property::narrow(value)),
            (ATTACHMENT_START, _) => winmail.files.push(WinmailFile::default()),
            (ATTACHMENT_DATA, Some(file)) => file.bytes = value,
            (ATTACHMENT_TITLE, Some(file)) if file.name.is_none() => {
                file.name = text(Property::narrow(value));
            }
            (MESSAGE_PROPERTIES, _) => {
                for (id, property) in properties::read(value) {
                    match id {
                        PLAIN_BODY => winmail.text = text(property),
                        COMPRESSED_RTF => winmail.compressed_rtf = Some(property.bytes),
                        HTML_BODY => winmail.html = text(property),
                        _ => {}
                    }
                }
            }
            (ATTACHMENT_PROPERTIES, Some(file)) => {
                for (id, property) in properties::read(value) {
                    match id {
                        DATA => file.bytes = property.bytes,
                        LONG_FILENAME => file.name = text(property).or(file.name.take()),
                        MEDIA_TYPE => file.media_type = text(property),
                        CONTENT_ID => file.content_id = text(property),
                        _ => {}
                    }
                }
            }
            _ => {}
        }
    }
    winmail
}

fn attribute<'a>(reader: &mut Reader<'a>) -> Option<(u16, &'a [u8])> {
    let (_level, id, _type) = (reader.take(1)?, reader.u16()?, reader.u16()?);
    let length = reader.u32()?;
    let value = reader.take(length)?;
    let _checksum = reader.u16();
    Some((id, value))
}
