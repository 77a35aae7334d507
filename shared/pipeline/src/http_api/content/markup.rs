//! Rewriting a mail's HTML to plain, well-nested markup of a bounded size.
//!
//! The sanitizer builds a tree as a browser does, which takes quadratic time for deep nesting or
//! many attributes, and copies each unclosed formatting element into every later block. This pass
//! runs first, in linear time, and removes that work or counts it against the size limit.

use html5gum::{DefaultEmitter, StartTag, Token, Tokenizer};

pub(super) const TAGS: &str = "a abbr address article b bdi big blockquote br caption center cite \
    code col colgroup dd del div dl dt em figcaption figure font footer h1 h2 h3 h4 h5 h6 header hr \
    i img ins kbd li mark ol p pre q s section small span strike strong sub sup table tbody td tfoot \
    th thead tr tt u ul wbr";
/// `id` and `class` are left out, since they would meet those of the app's page.
pub(super) const ATTRIBUTES: &str = "align alt bgcolor border cellpadding cellspacing color colspan \
    dir face height hidden lang rowspan size start style title valign width";
const VOID: &str = "br col hr img wbr";
const FORMATTING: &str = "a b big code em font i s small strike strong tt u";
/// Opening one of these tags closes an open element of the same name in the same list or table.
const ENDS_ITS_LIKE: &str = "a dd dt li p td th tr";
/// A browser does not show the text inside these, so it is dropped with them.
const UNSEEN: &str = "iframe noembed noframes script style title";

/// The tokenizer holds all of a tag's attributes at once, in up to twenty times their length.
const MAX_INPUT_BYTES: usize = 4_000_000;
/// A tag that is dropped costs a search of the open elements too.
const MAX_TOKENS: usize = 600_000;
const MAX_DEPTH: usize = 100;
const MAX_ELEMENTS: usize = 200_000;
/// What the sanitizer adds to a link, and what the end tag of any element takes.
const LINK_BYTES: usize = 60;
const END_TAG_BYTES: usize = 13;

struct OpenElement {
    name: &'static str,
    /// What a copy of it would take, if it is a formatting element.
    copy_bytes: Option<usize>,
}

pub(super) struct Markup {
    pub html: String,
    pub is_cut: bool,
    open: Vec<OpenElement>,
    bytes_left: usize,
    elements_left: usize,
}

/// `image` gives the attribute and the value that stand for an `img`'s `src`. They are not counted
/// against `room`.
pub(super) fn well_nested(
    html: &str,
    room: usize,
    mut image: impl FnMut(&str) -> Option<(&'static str, String)>,
) -> Markup {
    let (html_so_far, open) = Default::default();
    let mut out = Markup {
        html: html_so_far,
        is_cut: false,
        open,
        bytes_left: room,
        elements_left: MAX_ELEMENTS,
    };
    let (mut emitter, mut is_unseen) = (DefaultEmitter::default(), false);
    emitter.naively_switch_states(true);
    let start = &html[..html.floor_char_boundary(MAX_INPUT_BYTES)];
    for (Ok(token), count) in Tokenizer::new_with_emitter(start, emitter).zip(1..) {
        match token {
            Token::StartTag(tag) => {
                is_unseen = listed(UNSEEN, &tag.name).is_some();
                if let Some(name) = listed(TAGS, &tag.name) {
                    out.start(name, &tag, &mut image);
                }
            }
            Token::EndTag(tag) => {
                is_unseen = false;
                if let Some(name) = listed(TAGS, &tag.name) {
                    out.end(name, "table");
                }
            }
            Token::String(text) if !is_unseen => out.text(&String::from_utf8_lossy(&text)),
            _ => {}
        }
        out.is_cut |= count == MAX_TOKENS;
        if out.is_cut {
            break;
        }
    }
    out.is_cut |= start.len() < html.len();
    out
}

impl Markup {
    fn start(
        &mut self,
        name: &'static str,
        tag: &StartTag<()>,
        image: &mut impl FnMut(&str) -> Option<(&'static str, String)>,
    ) {
        let is = |list| listed(list, name.as_bytes()).is_some();
        if is(ENDS_ITS_LIKE) {
            self.end(name, "table dl ol ul");
        }
        if self.open.len() == MAX_DEPTH {
            return;
        }
        let (mut start_tag, mut source) = (format!("<{name}"), None);
        for (attribute, value) in &tag.attributes {
            let value = String::from_utf8_lossy(value);
            match (name, &attribute[..], listed(ATTRIBUTES, attribute)) {
                ("img", b"src", _) => source = image(&value),
                ("a", b"href", _) => add_attribute(&mut start_tag, "href", &value),
                (_, _, Some(attribute)) => add_attribute(&mut start_tag, attribute, &value),
                _ => {}
            }
        }
        let bytes = start_tag.len() + END_TAG_BYTES + if name == "a" { LINK_BYTES } else { 0 };
        if self.has_room_for(bytes) {
            source.inspect(|(name, value)| add_attribute(&mut start_tag, name, value));
            self.html.extend([&start_tag, ">"]);
            if !is(VOID) {
                self.open.push(OpenElement { name, copy_bytes: is(FORMATTING).then_some(bytes) });
            }
        }
    }

    /// Ends the element and all within it, unless one of `walls` lies between.
    fn end(&mut self, name: &str, walls: &'static str) {
        let stops =
            |open: &OpenElement| open.name == name || listed(walls, open.name.as_bytes()).is_some();
        let Some(at) = self.open.iter().rposition(stops).filter(|at| self.open[*at].name == name)
        else {
            return;
        };
        while self.open.len() > at && self.has_room_for(0) {
            self.html.extend(self.open.pop().iter().flat_map(|open| ["</", open.name, ">"]));
        }
    }

    fn text(&mut self, text: &str) {
        let (start, before) = (&text[..text.floor_char_boundary(self.bytes_left)], self.html.len());
        escape(&mut self.html, start);
        self.bytes_left = self.bytes_left.saturating_sub(self.html.len() - before);
        self.is_cut |= start.len() < text.len();
    }

    /// After any tag, the sanitizer may copy each formatting element that is open.
    fn has_room_for(&mut self, tag_bytes: usize) -> bool {
        let copies = self.open.iter().filter_map(|open| open.copy_bytes);
        let bytes_left = self.bytes_left.checked_sub(tag_bytes + copies.clone().sum::<usize>());
        match bytes_left.zip(self.elements_left.checked_sub(1 + copies.count())) {
            Some(left) => (self.bytes_left, self.elements_left) = left,
            None => self.is_cut = true,
        }
        !self.is_cut
    }
}

fn listed(list: &'static str, name: &[u8]) -> Option<&'static str> {
    list.split(' ').find(|known| known.as_bytes() == name)
}

fn add_attribute(tag: &mut String, name: &str, value: &str) {
    tag.extend([" ", name, "=\""]);
    escape(tag, value);
    tag.push('"');
}

fn escape(out: &mut String, text: &str) {
    for char in text.chars() {
        match char {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '"' => out.push_str("&quot;"),
            char => out.push(char),
        }
    }
}
