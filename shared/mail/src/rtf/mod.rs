//! The body of a mail in RTF: its text, or the HTML that Outlook wrapped in it (MS-OXRTFEX).

mod compression;
mod output;
mod tokens;
mod vocabulary;

use std::collections::BTreeMap;

use encoding_rs::{Encoding, WINDOWS_1252};

pub use compression::decompress;
use output::TextBuffer;
use tokens::{RtfToken, tokens};

const MAX_GROUP_DEPTH: usize = 100;
const MAX_FONTS: usize = 4096;

#[derive(Debug, PartialEq, Eq)]
pub enum RtfBody {
    Text(String),
    Html(String),
}

/// `None` if the bytes are not RTF, nest too deep, or give more than `max_bytes` of text.
pub fn body(rtf: &[u8], max_bytes: usize) -> Option<RtfBody> {
    if !rtf.starts_with(b"{\\rtf") {
        return None;
    }
    let mut reader = RtfReader::new();
    for token in tokens(rtf) {
        reader.read(token);
        if reader.outer.len() > MAX_GROUP_DEPTH || reader.output.text.len() > max_bytes {
            return None;
        }
        if reader.outer.is_empty() {
            break;
        }
    }
    reader.output.flush();
    let text = reader.output.text.replace("\r\n", "\n");
    let is_usable = text.len() <= max_bytes && !text.trim().is_empty();
    is_usable.then_some(if reader.is_html { RtfBody::Html(text) } else { RtfBody::Text(text) })
}

/// What the text in a group is.
#[derive(Clone, Copy, PartialEq)]
enum Destination {
    Body,
    FontTable,
    HtmlTag,
    /// The code of a field, such as `HYPERLINK "https://example.com"`.
    FieldInstruction,
    Hidden,
}

/// The settings that end with a group.
#[derive(Clone, Copy)]
struct GroupState {
    destination: Destination,
    font: Option<i32>,
    /// `\uc`: how many bytes follow each `\u`, for readers that know no Unicode.
    fallback_length: usize,
    /// `\htmlrtf`: the text only imitates the HTML, for readers of RTF.
    is_rtf_only: bool,
    is_invisible: bool,
}

struct RtfReader {
    group: GroupState,
    outer: Vec<GroupState>,
    fonts: BTreeMap<i32, &'static Encoding>,
    default_font: Option<i32>,
    code_page: &'static Encoding,
    is_html: bool,
    /// The last token was `\*`, so the group is hidden unless its next word is known.
    is_optional: bool,
    fallback_left: usize,
    /// The instruction of the field being read, and the depth of that field's group.
    field: Option<(Vec<u8>, usize)>,
    output: TextBuffer,
}

impl RtfReader {
    fn new() -> Self {
        Self {
            group: GroupState {
                destination: Destination::Body,
                font: None,
                fallback_length: 1,
                is_rtf_only: false,
                is_invisible: false,
            },
            outer: Vec::new(),
            fonts: BTreeMap::new(),
            default_font: None,
            code_page: WINDOWS_1252,
            is_html: false,
            is_optional: false,
            fallback_left: 0,
            field: None,
            output: TextBuffer::new(),
        }
    }

    fn read(&mut self, token: RtfToken) {
        let is_optional = std::mem::take(&mut self.is_optional);
        let fallback = std::mem::take(&mut self.fallback_left);
        match token {
            RtfToken::GroupStart => self.outer.push(self.group),
            RtfToken::GroupEnd => self.end_group(),
            _ if self.group.destination == Destination::Hidden => {}
            RtfToken::Control(word, number) => self.control(word, number, is_optional),
            RtfToken::Text(bytes) => self.text(bytes, fallback),
            RtfToken::Byte(byte) => self.text(&[byte], fallback),
        }
    }

    fn end_group(&mut self) {
        let depth = self.outer.len();
        self.group = self.outer.pop().unwrap_or(self.group);
        let field = self.field.take_if(|(_, field_depth)| *field_depth == depth);
        if let Some((instruction, _)) = field.filter(|_| !self.is_html && self.is_visible()) {
            self.output.flush();
            let instruction = String::from_utf8_lossy(&instruction);
            let link = hyperlink(&instruction).filter(|it| !self.output.text.ends_with(it));
            self.output.text.extend(link.into_iter().flat_map(|link| [" <", link, ">"]));
        }
    }

    fn control(&mut self, word: &[u8], number: Option<i32>, is_optional: bool) {
        let is_on = number != Some(0);
        let group = &mut self.group;
        match (word, number) {
            (b"*", _) => self.is_optional = true,
            (b"htmltag", _) if self.is_html => group.destination = Destination::HtmlTag,
            (b"fldinst", _) => group.destination = Destination::FieldInstruction,
            _ if is_optional || vocabulary::is_hidden_group(word) => {
                group.destination = Destination::Hidden;
            }
            (b"pntext" | b"listtext", _) if self.is_html => group.destination = Destination::Hidden,
            (b"fonttbl", _) => group.destination = Destination::FontTable,
            (b"field", _) => self.field = Some((Vec::new(), self.outer.len())),
            (b"fromhtml", _) => self.is_html = is_on,
            (b"htmlrtf", _) => group.is_rtf_only = is_on,
            (b"v", _) => group.is_invisible = is_on,
            (b"plain", _) => (group.font, group.is_invisible) = (None, false),
            (b"f", _) => group.font = number,
            (b"deff", _) => self.default_font = number,
            (b"ansicpg", Some(page)) => {
                self.code_page = vocabulary::code_page(page).unwrap_or(self.code_page);
            }
            (b"fcharset", Some(number)) => self.define_font(vocabulary::font_charset(number)),
            (b"cpg", Some(page)) => self.define_font(vocabulary::code_page(page)),
            (b"uc", Some(length)) => group.fallback_length = length.try_into().unwrap_or(0),
            (b"u", Some(unit)) => {
                self.fallback_left = group.fallback_length;
                if self.is_visible() {
                    // Units above 32,767 are written as negative numbers.
                    self.output.push_utf16(unit as u16);
                }
            }
            _ => {
                if let Some(text) = vocabulary::text_of(word).filter(|_| self.is_visible()) {
                    self.output.push_str(text);
                }
            }
        }
    }

    fn define_font(&mut self, encoding: Option<&'static Encoding>) {
        if self.fonts.len() < MAX_FONTS {
            self.fonts.extend(self.group.font.zip(encoding));
        }
    }

    fn text(&mut self, bytes: &[u8], fallback: usize) {
        self.fallback_left = fallback.saturating_sub(bytes.len());
        let bytes = bytes.get(fallback..).unwrap_or_default();
        let font = self.group.font.or(self.default_font).and_then(|it| self.fonts.get(&it));
        match (self.group.destination, &mut self.field) {
            (Destination::FieldInstruction, Some((instruction, _))) => instruction.extend(bytes),
            (Destination::HtmlTag, _) => self.output.push_bytes(bytes, self.code_page),
            _ => {
                if self.is_visible() {
                    self.output.push_bytes(bytes, font.copied().unwrap_or(self.code_page));
                }
            }
        }
    }

    fn is_visible(&self) -> bool {
        match self.group.destination {
            Destination::Body => !self.group.is_rtf_only && !self.group.is_invisible,
            destination => destination == Destination::HtmlTag,
        }
    }
}

fn hyperlink(instruction: &str) -> Option<&str> {
    let target = instruction.trim_start().strip_prefix("HYPERLINK")?;
    target.split(['"', ' ']).find(|word| !word.is_empty()).filter(|it| it.starts_with("http"))
}
