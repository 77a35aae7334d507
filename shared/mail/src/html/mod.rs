//! What is read from HTML, and the little that is written as HTML.

mod resources;
mod tags;
mod text;

pub use resources::shown_urls;
pub use text::{html_to_quoted_text, html_to_text};

/// Plain text as a piece of HTML that shows the same.
pub fn text_to_html(text: &str) -> String {
    let escaped = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!("<pre style=\"white-space:pre-wrap\">{escaped}</pre>")
}
