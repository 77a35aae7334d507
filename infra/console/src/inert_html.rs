//! Rewrites HTML mail to tags that only lay out text.
//!
//! The sandbox and the content policy stop scripts and loads, but not the connections that a
//! browser opens early for `<link rel=preconnect>`, a frame or a link under the pointer.

use askama::filters::{Escaper, Html};
use html5gum::{DefaultEmitter, StartTag, Token, Tokenizer};

use crate::inline_images::InlineImages;

/// A mail may show one image thousands of times. Past this size of page, images are left out.
const MAX_BYTES_WITH_IMAGES: usize = 32 * 1024 * 1024;

/// HTML mail assumes a white page, whatever the console's colour scheme.
const PRELUDE: &str = "<!doctype html><meta charset=utf-8><style>html{background:#fff;color:#222;\
    font:14px/1.5 system-ui,sans-serif}body{margin:14px}img{max-width:100%}\
    a[title]{color:#1a56a8;text-decoration:underline}</style>";

const TAGS: &str = "a abbr address article b bdi big blockquote body br caption center cite code \
    col colgroup dd del div dl dt em figcaption figure font footer h1 h2 h3 h4 h5 h6 header hr i \
    img ins kbd li main mark ol p pre q s section small span strike strong style sub sup table \
    tbody td tfoot th thead tr tt u ul wbr";
const ATTRIBUTES: &str = "align alt bgcolor border cellpadding cellspacing class color colspan \
    dir face height hidden id lang media rowspan size start style valign width";
/// A browser does not show the text inside these tags, so it is dropped with them.
const UNSEEN: &str = "iframe noembed noframes script title";

pub fn inert(html: &str, images: &InlineImages) -> String {
    let mut emitter = DefaultEmitter::default();
    emitter.naively_switch_states(true);
    let (mut out, mut opened) = (String::from(PRELUDE), Vec::new());
    for Ok(token) in Tokenizer::new_with_emitter(html, emitter) {
        match token {
            Token::StartTag(tag) => {
                if let Some(name) = listed(TAGS, &tag.name) {
                    open(&mut out, name, &tag, images);
                }
                opened = tag.name.to_vec();
            }
            Token::EndTag(tag) => {
                if let Some(name) = listed(TAGS, &tag.name) {
                    out.extend(["</", name, ">"]);
                }
                opened.clear();
            }
            // CSS knows no entities, so it gets its own escape.
            Token::String(css) if opened == b"style" => {
                let css = String::from_utf8_lossy(&css).replace("<!--", "");
                out.push_str(&css.replace('<', "\\3c "));
            }
            Token::String(text) if listed(UNSEEN, &opened).is_none() => escape(&mut out, &text),
            _ => {}
        }
    }
    out
}

fn listed(list: &'static str, name: &[u8]) -> Option<&'static str> {
    list.split(' ').find(|known| known.as_bytes() == name)
}

fn open(out: &mut String, name: &str, tag: &StartTag<()>, images: &InlineImages) {
    out.extend(["<", name]);
    for (attribute, value) in &tag.attributes {
        let is_source = name == "img" && attribute[..] == *b"src";
        let has_room = out.len() < MAX_BYTES_WITH_IMAGES;
        let image = (is_source && has_room).then(|| images.url_for(value)).flatten();
        let value = image.map_or(&value[..], str::as_bytes);
        let kept = match (name, &attribute[..]) {
            // `href` becomes `title`: the link is dead, and hovering shows its target.
            ("a", b"href") => Some("title"),
            ("img", b"src") if value.starts_with(b"data:image/") => Some("src"),
            _ => listed(ATTRIBUTES, attribute),
        };
        if let Some(attribute) = kept {
            out.extend([" ", attribute, "=\""]);
            escape(out, value);
            out.push('"');
        }
    }
    out.push('>');
}

fn escape(out: &mut String, text: &[u8]) {
    Html.write_escaped_str(out, &String::from_utf8_lossy(text)).expect("a String takes any text");
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rewritten(html: &str) -> String {
        let mut images = InlineImages::default();
        images.insert("Logo@example.com", "image/gif", b"GIF");
        inert(html, &images).replace(PRELUDE, "")
    }

    #[test]
    fn only_the_images_that_the_mail_carries_get_a_source() {
        let shown = r#"<img src="data:image/gif;base64,R0lG">"#;
        for source in ["cid:Logo@example.com", "CID:logo%40example.com", "cid:<logo@example.com>"] {
            assert_eq!(rewritten(&format!(r#"<img src="{source}">"#)), shown);
        }
        assert_eq!(rewritten("<img src=cid:other><img src=https://example.com/a>"), "<img><img>");
    }

    #[test]
    fn an_image_shown_over_and_over_does_not_fill_the_memory() {
        let mut images = InlineImages::default();
        images.insert("a", "image/gif", &[0; 3_000_000]);
        let page = inert(&"<img src=cid:a>".repeat(1000), &images);
        assert_eq!((page.matches("<img").count(), page.matches("src=").count()), (1000, 9));
    }

    #[test]
    fn layout_and_embedded_images_are_kept() {
        let html = r#"<style>p>b{color:red}</style><p class="x">1 <b>2</b><img src="data:image/png,A"></p>"#;
        assert_eq!(rewritten(html), html);
    }

    #[test]
    fn nothing_that_runs_or_connects_is_kept() {
        for (html, left) in [
            ("<script>a<b>c</script>d", "d"),
            ("<link rel=preconnect href=/a><meta http-equiv=refresh content=0><base href=/a>", ""),
            ("<iframe src=/a>b</iframe><object data=/a></object><form action=/a>", ""),
            ("<IMG SRC=/a srcset=/a onerror=b alt='\"'>", r#"<img alt="&#34;">"#),
            ("<a href=/a ping=/b>c</a>", r#"<a title="/a">c</a>"#),
            ("<svg><style><link href=/a></style>", r"<style>\3c link href=/a></style>"),
            ("<textarea><link href=/a></textarea>", "&#60;link href=/a&#62;"),
        ] {
            assert_eq!(rewritten(html), left, "{html}");
        }
    }
}
