//! Joins a mail's body parts into its text and its HTML.

use crate::html::{html_to_quoted_text, html_to_text, text_to_html};
use crate::wording;

/// Escaping can multiply a text's size, so larger bodies are not converted.
const MAX_MERGED_BYTES: usize = 4 * 1024 * 1024;

/// One stretch of what a reader sees: a body part, or all those of one `multipart/alternative`.
#[derive(Default)]
pub struct Section {
    pub text: Option<String>,
    pub html: Option<String>,
}

impl Section {
    pub fn append(&mut self, other: Self) {
        append(&mut self.text, other.text);
        append(&mut self.html, other.html);
    }

    /// Fills in each body that is missing, blank or only a footer.
    pub fn complete_from(&mut self, other: Self) {
        let text = self.text.take_if(|text| other.text.is_some() && is_blank_or_footer(text));
        self.html.take_if(|html| other.html.is_some() && html.trim().is_empty());
        self.text = self.text.take().or(other.text);
        self.html = self.html.take().or(other.html);
        append(&mut self.text, text.filter(|footer| !footer.trim().is_empty()));
    }
}

pub struct Bodies {
    pub whole: Section,
    /// Where parts of both types were merged: their text without those that a list or gateway added.
    pub writers_text: Option<String>,
}

pub fn join(sections: Vec<Section>) -> Bodies {
    if is_sequence_of_both_types(&sections) {
        return merge(sections);
    }
    let mut whole = Section::default();
    sections.into_iter().for_each(|section| whole.append(section));
    Bodies { whole, writers_text: None }
}

/// Whether text parts and HTML parts follow each other, as a post and its footer do. Some
/// senders put the two versions of one text side by side in that way too.
fn is_sequence_of_both_types(sections: &[Section]) -> bool {
    let texts = || sections.iter().filter(|it| has_content(&it.text));
    let htmls = || sections.iter().filter(|it| has_content(&it.html));
    let size =
        |it: &Section| [&it.text, &it.html].into_iter().flatten().map(String::len).sum::<usize>();
    let (Some(_), Some(first_html)) = (texts().next(), htmls().next()) else { return false };
    if sections.iter().map(size).sum::<usize>() > MAX_MERGED_BYTES {
        return false;
    }
    let with_both = || texts().filter(|it| has_content(&it.html));
    if with_both().next().is_some() {
        // A gateway may add its footer in both types to a mail that has only one.
        let first = sections.iter().find(|it| has_content(&it.text) || has_content(&it.html));
        return first.is_some_and(|it| has_content(&it.text) != has_content(&it.html))
            && with_both().all(|it| it.text.as_deref().is_some_and(wording::is_footer));
    }
    let shown = first_html.html.as_deref().map(html_to_text).unwrap_or_default();
    !texts().filter_map(|it| it.text.as_deref()).take(2).any(|text| {
        wording::are_versions_of_one_text(text, &shown) || wording::is_surely_html_stub(text)
    })
}

/// Gives each body every section, converted where need be, so that neither is a footer alone.
fn merge(sections: Vec<Section>) -> Bodies {
    let mut whole = Section::default();
    let mut writers_text = None;
    for Section { text, html } in sections {
        let (text, html, quoted) = match (text, html.filter(|it| !it.trim().is_empty())) {
            (Some(text), Some(html)) if !text.trim().is_empty() => (text.clone(), html, text),
            (_, Some(html)) => {
                (html_to_text(&html), html.clone(), html_to_quoted_text(&html, false))
            }
            (Some(text), None) => (text.clone(), text_to_html(&text), text),
            (None, None) => continue,
        };
        if writers_text.is_none() || !wording::is_footer(&quoted) {
            append(&mut writers_text, Some(quoted).filter(|it| !it.trim().is_empty()));
        }
        whole.append(Section { text: Some(text), html: Some(html) });
    }
    Bodies { whole, writers_text }
}

fn has_content(body: &Option<String>) -> bool {
    body.as_deref().is_some_and(|body| !body.trim_start().is_empty())
}

fn is_blank_or_footer(text: &str) -> bool {
    text.trim_start().is_empty() || wording::starts_with_rule(text) && wording::is_footer(text)
}

/// Inline images split a body into several parts.
pub fn append(body: &mut Option<String>, piece: Option<String>) {
    let Some(piece) = piece.filter(|piece| !piece.is_empty()) else { return };
    match body {
        None => *body = Some(piece),
        Some(body) if body.ends_with('\n') => body.push_str(&piece),
        Some(body) => body.extend(["\n", &piece]),
    }
}
