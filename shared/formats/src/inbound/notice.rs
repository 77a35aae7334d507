//! The mail that announces an unreadable one. It holds no link, so every attempt sends the same.

use threadpost_mail::{Address, Mail};

use super::headers::header;
use crate::event::{Envelope, Event, Failure};

const SUBJECT: &str = "Unreadable mail";
/// Stands where a consumer needs a sender, and there is none.
pub(crate) const NO_SENDER: &str = "mailer-daemon@threadpost.invalid";

pub(super) fn of(
    event: &Event,
    envelope: &Envelope,
    recipients: &[String],
    failure: &Failure,
) -> Mail {
    let sender = if envelope.mail_from.is_empty() { NO_SENDER } else { &envelope.mail_from };
    let bare = |address: &str| Address { name: None, address: address.to_owned() };
    let message_id = event.internet_message_id();
    let text = format!(
        "A mail arrived that could not be read: {}.\n\nIts id in Threadpost is {}.\n",
        failure.message,
        event.id.message()
    );
    Mail {
        headers: vec![
            header("From", sender),
            header("To", &recipients.join(", ")),
            header("Subject", SUBJECT),
            header("Date", &event.occurred_at.to_rfc2822()),
            header("Message-ID", &format!("<{message_id}>")),
            // Keeps the consumer's auto-responder from answering words that the sender never wrote.
            header("Auto-Submitted", "auto-generated"),
        ],
        message_id: Some(message_id),
        subject: Some(SUBJECT.to_owned()),
        date: Some(event.occurred_at),
        from: vec![bare(sender)],
        to: recipients.iter().map(|address| bare(address)).collect(),
        reply_text: Some(text.clone()),
        text: Some(text),
        ..Mail::default()
    }
}
