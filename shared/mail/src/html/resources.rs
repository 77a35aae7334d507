//! The images and other resources that HTML shows.

use super::tags::{self, TagVisitor};
use crate::charset::utf8;

/// Gives `found` the URL of each. A link, a comment or running text shows nothing.
pub fn shown_urls(html: &str, found: impl FnMut(&str)) {
    tags::visit(html, &mut UrlFinder { found, in_style: false });
}

struct UrlFinder<F> {
    found: F,
    in_style: bool,
}

impl<F: FnMut(&str)> UrlFinder<F> {
    fn css(&mut self, css: &str) {
        let urls = css.split("url(").skip(1).filter_map(|rest| rest.split(')').next());
        urls.for_each(|url| (self.found)(url.trim_matches([' ', '"', '\''])));
    }
}

impl<F: FnMut(&str)> TagVisitor for UrlFinder<F> {
    fn attribute(&mut self, name: &[u8], value: &[u8]) {
        match name {
            b"src" | b"background" | b"poster" | b"data" => (self.found)(utf8(value).trim()),
            b"srcset" => {
                let value = utf8(value);
                let urls = value.split(',').filter_map(|it| it.split_whitespace().next());
                urls.for_each(&mut self.found);
            }
            b"style" => self.css(&utf8(value)),
            _ => {}
        }
    }

    fn start_tag(&mut self, name: &[u8], _: bool) {
        self.in_style = name == b"style";
    }

    fn end_tag(&mut self, _: &[u8]) {
        self.in_style = false;
    }

    fn text(&mut self, text: &str) {
        if self.in_style {
            self.css(text);
        }
    }
}
