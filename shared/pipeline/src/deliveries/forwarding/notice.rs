//! What a person gets in place of a mail that cannot be forwarded: its text, and links to the rest.

use threadpost_formats::event::Received;
use threadpost_formats::ids::MessageId;
use threadpost_formats::{Download, Links};
use threadpost_mail::html_to_text;

use super::headers::{ForwardHeaders, addresses_in_a_line, one_line};
use crate::composing::mime_body;
use crate::support::clipped;

const MAX_TEXT_CHARS: usize = 100_000;
const MAX_LINKED_FILES: usize = 20;
const MAX_LINE_CHARS: usize = 500;

/// All of a notice but its reason, which may be known only once SES has refused the forward.
pub(super) struct Notice {
    /// With the writer, and without.
    pub headers: [ForwardHeaders; 2],
    details: String,
}

impl Notice {
    pub fn new(
        headers: [ForwardHeaders; 2],
        id: MessageId,
        received: &Received,
        links: &dyn Links,
    ) -> Self {
        let mail = received.mail();
        let mut lines = vec![
            format!(
                "These links work until {}.",
                links.expires_at().format("%-d %B %Y, %H:%M UTC")
            ),
            format!("The whole mail, to open in a mail program:\n{}", links.url(id, Download::Raw)),
        ];
        for file in mail.attachments.iter().take(MAX_LINKED_FILES) {
            let name = one_line(file.filename.as_deref().unwrap_or("A file"), MAX_LINE_CHARS);
            let link = links.url(id, Download::Attachment { part_index: file.part_index });
            lines.push(format!("{name} ({} bytes):\n{link}", file.size));
        }
        if mail.attachments.len() > MAX_LINKED_FILES {
            let (count, link) = (mail.attachments.len(), links.url(id, Download::Archive));
            lines.push(format!("All {count} files:\n{link}"));
        }
        lines.push(format!("Whoever runs your mail can find it under the id {id}."));
        let [from, to] = [&mail.from, &mail.to].map(|people| addresses_in_a_line(people));
        let subject = one_line(mail.subject.as_deref().unwrap_or_default(), MAX_LINE_CHARS);
        lines.push(format!(
            "----- The mail's text -----\nFrom: {from}\nTo: {to}\nSubject: {subject}"
        ));
        let shown =
            || mail.html.as_deref().map(|html| html_to_text(&clipped(html, 10 * MAX_TEXT_CHARS)));
        let text =
            mail.text.as_deref().map(|text| clipped(text, MAX_TEXT_CHARS + 1)).or_else(shown);
        let text = text.unwrap_or_default();
        lines.push(clipped(&text, MAX_TEXT_CHARS).replace('\0', ""));
        if text.chars().count() > MAX_TEXT_CHARS {
            lines.push("[The text goes on in the whole mail.]".into());
        }
        Self { headers, details: lines.join("\n\n") }
    }

    pub fn to_mail(&self, headers: &ForwardHeaders, reason: &str) -> Vec<u8> {
        let reason = one_line(reason, MAX_LINE_CHARS);
        let text = format!(
            "This mail could not be forwarded whole, because {reason}.\n\n{}",
            self.details
        );
        let mut mail = headers.clone().into_bytes();
        mime_body(Some(&text), None, []).write_part(&mut mail);
        mail
    }
}
