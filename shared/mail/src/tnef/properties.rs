//! The lists of MAPI properties inside TNEF attributes.

use crate::charset::CharsetHints;

const OBJECT: u16 = 0x0D;
const NARROW_STRING: u16 = 0x1E;
const WIDE_STRING: u16 = 0x1F;
const BINARY: u16 = 0x102;
const MULTIPLE: u16 = 0x1000;
const FIRST_NAMED_ID: u16 = 0x8000;
const GUID_BYTES: usize = 16;

#[derive(Clone, Copy)]
pub struct Property<'a> {
    pub bytes: &'a [u8],
    is_wide: bool,
}

impl<'a> Property<'a> {
    pub fn narrow(bytes: &'a [u8]) -> Self {
        Self { bytes, is_wide: false }
    }

    pub fn text(self, charset: Option<&str>, hints: &CharsetHints) -> Option<String> {
        let text = hints.decode(self.bytes, if self.is_wide { Some("utf-16le") } else { charset });
        Some(text.trim_end_matches('\0').replace("\r\n", "\n")).filter(|text| !text.is_empty())
    }
}

/// Each property's id and last value.
pub fn read(list: &[u8]) -> impl Iterator<Item = (u16, Property<'_>)> {
    let mut reader = Reader(list);
    let count = reader.u32().unwrap_or(0);
    std::iter::from_fn(move || property(&mut reader)).take(count)
}

fn property<'a>(reader: &mut Reader<'a>) -> Option<(u16, Property<'a>)> {
    let (flagged_type, id) = (reader.u16()?, reader.u16()?);
    if id >= FIRST_NAMED_ID {
        reader.take(GUID_BYTES)?;
        let (is_string, number_or_length) = (reader.u32()? != 0, reader.u32()?);
        if is_string {
            reader.padded(number_or_length)?;
        }
    }
    let value_type = flagged_type & !MULTIPLE;
    let fixed_size = match value_type {
        OBJECT | NARROW_STRING | WIDE_STRING | BINARY => None,
        0x01..=0x04 | 0x0A | 0x0B => Some(4),
        0x05..=0x07 | 0x14 | 0x40 => Some(8),
        0x48 => Some(GUID_BYTES),
        _ => return None,
    };
    let is_counted = fixed_size.is_none() || flagged_type & MULTIPLE != 0;
    let mut bytes = &[][..];
    for _ in 0..if is_counted { reader.u32()? } else { 1 } {
        let size = fixed_size.or_else(|| reader.u32())?;
        bytes = reader.padded(size)?;
    }
    if value_type == OBJECT {
        bytes = bytes.get(GUID_BYTES..)?;
    }
    Some((id, Property { bytes, is_wide: value_type == WIDE_STRING }))
}

/// Little-endian fields. Each is `None` where the bytes run out.
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub fn take(&mut self, length: usize) -> Option<&'a [u8]> {
        self.0.split_off(..length)
    }

    pub fn u16(&mut self) -> Option<u16> {
        Some(u16::from_le_bytes(self.take(2)?.try_into().ok()?))
    }

    pub fn u32(&mut self) -> Option<usize> {
        u32::from_le_bytes(self.take(4)?.try_into().ok()?).try_into().ok()
    }

    fn padded(&mut self, length: usize) -> Option<&'a [u8]> {
        let value = self.take(length)?;
        self.take(length.next_multiple_of(4) - length);
        Some(value)
    }
}
