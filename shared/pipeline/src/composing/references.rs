//! The `References` header of a mail that follows another.

use threadpost_mail::Mail;

use super::header_text::is_token;

const LAST_REFERENCES: usize = 20;

/// The parent's references and the parent itself.
pub(crate) fn references_after(mail: &Mail) -> Vec<String> {
    let earlier = if mail.references.is_empty() { &mail.in_reply_to } else { &mail.references };
    let ids = earlier.iter().chain(&mail.message_id).filter(|id| is_token(id));
    shortened(ids.cloned().collect())
}

/// A long chain of references keeps only its start and its end.
pub(crate) fn shortened(mut references: Vec<String>) -> Vec<String> {
    if references.len() > LAST_REFERENCES {
        references.drain(1..references.len() - LAST_REFERENCES);
    }
    references
}
