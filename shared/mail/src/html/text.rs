//! The visible text of HTML.

use super::tags::{self, TagVisitor};
use crate::charset::utf8;
use crate::{url, wording};

/// The classes and ids by which mail programs mark what the sender did not just write.
const QUOTE_MARKS: &[&str] = &["yahoo_quoted"];
const SIGNATURE_MARKS: &[&str] = &[
    "gmail_signature",
    "gmail_signature_prefix",
    "moz-signature",
    "signature",
    "ms-outlook-mobile-signature",
    "protonmail_signature_block",
];

/// The visible text of an HTML body, for previews.
pub fn html_to_text(html: &str) -> String {
    render(html, TextWriter::default())
}

/// The visible text as a plain reply would have it: `>` before quoted lines, each link's address
/// behind its text, and no signature, unless the writer typed the mail into it.
pub fn html_to_quoted_text(html: &str, is_reply: bool) -> String {
    render(html, TextWriter { is_quoted_text: true, is_reply, ..TextWriter::default() })
}

fn render(html: &str, mut writer: TextWriter) -> String {
    tags::visit(html, &mut writer);
    writer.end_signature();
    let mut text = writer.text;
    if let Some((at, signature)) = writer.first_signature
        && wording::is_letter_in_signature(
            &text[..at],
            &signature,
            writer.is_reply || text[at..].trim().is_empty(),
        )
    {
        text.insert_str(at, &signature);
    }
    text.truncate(text.trim_end().len());
    text.drain(..text.len() - text.trim_start().len());
    text
}

fn is_unseen(tag: &[u8]) -> bool {
    matches!(tag, b"script" | b"style" | b"title" | b"template" | b"xml" | b"iframe")
}

fn is_void(tag: &[u8]) -> bool {
    matches!(tag, b"br" | b"hr" | b"img" | b"meta" | b"link" | b"input" | b"col" | b"area")
        || matches!(tag, b"base" | b"wbr")
}

fn is_paragraph(tag: &[u8]) -> bool {
    matches!(tag, b"p" | b"hr" | [b'h', b'1'..=b'6'])
}

fn is_block(tag: &[u8]) -> bool {
    matches!(tag, b"div" | b"blockquote" | b"pre" | b"li" | b"ul" | b"ol" | b"dl" | b"dt" | b"dd")
        || matches!(tag, b"tr" | b"table" | b"section" | b"article" | b"header" | b"footer")
        || matches!(tag, b"address" | b"center")
}

/// What the attributes of a start tag say.
#[derive(Default)]
struct TagTraits {
    is_hidden: bool,
    is_quote: bool,
    is_signature: bool,
    /// Gmail indents with a borderless blockquote, and Word's paragraphs are lines.
    is_layout: bool,
    link: Option<String>,
}

impl TagTraits {
    fn note(&mut self, attribute: &[u8], value: &[u8]) {
        let has = |marks: &[&str]| {
            let is_mark = |word| marks.iter().any(|it| it.as_bytes().eq_ignore_ascii_case(word));
            value.split(u8::is_ascii_whitespace).any(is_mark)
        };
        match attribute {
            b"class" | b"id" => {
                self.is_quote |= has(QUOTE_MARKS);
                self.is_signature |= has(SIGNATURE_MARKS);
                self.is_layout |= has(&["msonormal", "msoplaintext"]);
            }
            b"style" if has_none(value) => {
                let mut style = utf8(value).to_ascii_lowercase();
                style.retain(|char| char != ' ');
                self.is_hidden = style.contains("display:none");
                self.is_layout |= style.contains("40px;border:none");
            }
            b"href" => {
                let mut link = utf8(value).trim().to_owned();
                if memchr::memchr2(b'\n', b'\t', value).is_some() {
                    link.retain(|char| !matches!(char, '\n' | '\t'));
                }
                self.link = Some(link);
            }
            _ => {}
        }
    }
}

/// Styles are most of some mails' HTML, and few say `none`.
fn has_none(style: &[u8]) -> bool {
    let is_none = |at: usize| {
        style[at..].first_chunk().is_some_and(|it: &[u8; 4]| it.eq_ignore_ascii_case(b"none"))
    };
    memchr::memchr2_iter(b'n', b'N', style).any(is_none)
}

/// An element that is still open, whose end is found by counting the tags of its name.
#[derive(Default)]
struct OpenElement(Option<(Vec<u8>, usize)>);

impl OpenElement {
    fn open(&mut self, tag: &[u8], starts_here: bool) {
        match &mut self.0 {
            Some((name, depth)) if name == tag => *depth += 1,
            None if starts_here => self.0 = Some((tag.to_owned(), 1)),
            _ => {}
        }
    }

    fn close(&mut self, tag: &[u8]) {
        match &mut self.0 {
            Some((name, 1)) if name == tag => self.0 = None,
            Some((name, depth)) if name == tag => *depth -= 1,
            _ => {}
        }
    }

    fn is_open(&self) -> bool {
        self.0.is_some()
    }
}

#[derive(Default)]
struct TextWriter {
    is_quoted_text: bool,
    is_reply: bool,
    text: String,
    /// Pending line ends and a pending space, which are written only if more text follows.
    line_ends: usize,
    space: bool,
    in_tight_paragraph: bool,
    unseen: OpenElement,
    quote: OpenElement,
    preformatted: OpenElement,
    signature: OpenElement,
    /// Where the text of the open signature starts.
    signature_start: Option<usize>,
    /// The first signature with words in it, and where it was taken out of the text.
    first_signature: Option<(usize, String)>,
    next_tag: TagTraits,
    /// The address of the link that is open, and where its text starts.
    link: Option<(String, usize)>,
}

impl TagVisitor for TextWriter {
    fn attribute(&mut self, name: &[u8], value: &[u8]) {
        self.next_tag.note(name, value);
    }

    fn start_tag(&mut self, name: &[u8], self_closing: bool) {
        let tag = std::mem::take(&mut self.next_tag);
        if !self_closing && !is_void(name) {
            let is_unseen = is_unseen(name) || tag.is_hidden;
            self.unseen.open(name, is_unseen);
            self.signature.open(name, self.is_quoted_text && tag.is_signature);
            if self.signature.is_open() {
                self.signature_start.get_or_insert(self.text.len());
            }
            self.quote.open(name, tag.is_quote || name == b"blockquote" && !tag.is_layout);
            self.preformatted.open(name, name == b"pre");
        }
        match name {
            b"p" => self.in_tight_paragraph = tag.is_layout,
            b"a" if self.is_quoted_text => self.link = tag.link.map(|link| (link, self.text.len())),
            _ => {}
        }
        self.separate(name);
    }

    fn end_tag(&mut self, name: &[u8]) {
        if let Some((link, start)) = self.link.take_if(|_| name == b"a")
            && adds_to_label(&link, self.text[start..].trim())
        {
            self.text.extend([" <", &link, ">"]);
        }
        self.separate(name);
        self.unseen.close(name);
        self.quote.close(name);
        self.preformatted.close(name);
        self.signature.close(name);
        if !self.signature.is_open() {
            self.end_signature();
        }
    }

    fn text(&mut self, text: &str) {
        if self.unseen.is_open() {
            return;
        }
        let is_blank = text.trim_start().is_empty();
        let mut rest = text;
        loop {
            // Words of ASCII are copied whole, and other characters are looked at one by one.
            let word = rest.bytes().take_while(u8::is_ascii_graphic).count();
            if word > 0 {
                self.put(&rest[..word]);
            }
            let Some(char) = rest[word..].chars().next() else { return };
            let (encoded, tail) = rest[word..].split_at(char.len_utf8());
            rest = tail;
            match char {
                '\n' if self.preformatted.is_open() => self.line_ends += 1,
                ' ' | '\t' if self.preformatted.is_open() => self.put(encoded),
                // A paragraph of one no-break space is how Word writes an empty line.
                '\u{A0}' if self.line_ends > 0 && is_blank => self.line_ends = 2,
                '\0' | '\u{200B}' | '\u{FEFF}' | '\u{34F}' | '\u{AD}' => {}
                _ if char.is_whitespace() => self.space = true,
                _ => self.put(encoded),
            }
        }
    }
}

impl TextWriter {
    /// Takes the signature that was written out of the text again.
    fn end_signature(&mut self) {
        let Some(start) = self.signature_start.take() else { return };
        let signature = self.text.split_off(start);
        self.link.take_if(|(_, label_start)| *label_start > start);
        if !signature.is_empty() {
            self.line_ends = self.line_ends.max(1);
        }
        if self.first_signature.is_none() && signature.contains(char::is_alphabetic) {
            self.first_signature = Some((start, signature));
        }
    }

    fn separate(&mut self, name: &[u8]) {
        match name {
            _ if self.unseen.is_open() => {}
            b"br" => self.line_ends += 1,
            b"td" | b"th" => self.space = true,
            b"p" if self.in_tight_paragraph => self.line_ends = self.line_ends.max(1),
            _ if is_paragraph(name) => self.line_ends = 2,
            _ if is_block(name) => self.line_ends = self.line_ends.max(1),
            _ => {}
        }
    }

    fn put(&mut self, piece: &str) {
        if self.line_ends > 0 || self.text.is_empty() {
            self.text.push_str(if self.line_ends > 1 { "\n\n" } else { "\n" });
            if self.is_quoted_text && self.quote.is_open() {
                self.text.push_str("> ");
            }
        } else if self.space {
            self.text.push(' ');
        }
        (self.line_ends, self.space) = (0, false);
        self.text.push_str(piece);
    }
}

/// Whether a link's address says more than its text does. A link without text is left out.
fn adds_to_label(link: &str, label: &str) -> bool {
    let bare = url::after_web_scheme(link).unwrap_or(link).trim_end_matches('/');
    let is_address = || url::after_scheme(link, "mailto:").is_some() && !label.contains('@');
    let is_web = url::after_web_scheme(link).or(url::after_scheme(link, "ftp://")).is_some();
    !label.is_empty() && (is_web && !label.trim_end_matches('/').ends_with(bare) || is_address())
}
