//! Showing the mail that the stack sends: replies, new mail, forwards and bounces. None of it leaves `threadpost dev`.

use serde::Serialize;
use threadpost_mail::{Address, html_to_text};
use threadpost_pipeline::api::Client;
use threadpost_pipeline::ports::OutgoingMail;
use tokio::sync::broadcast::Receiver;
use tokio::sync::broadcast::error::RecvError;

use super::ses_events::announce_delivery;
use crate::output::{Output, counted};

/// A line of `--json` after the first.
#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum DevNotice<'a> {
    Reply { ses_message_id: &'a str, to: &'a [String], raw: &'a str },
}

pub async fn show_all(mut sent: Receiver<(String, OutgoingMail)>, api: &Client, output: Output) {
    let printer = super::printer::start(move |(id, mail): (String, OutgoingMail)| {
        let raw = String::from_utf8_lossy(&mail.raw);
        let notice = DevNotice::Reply { ses_message_id: &id, to: &mail.to, raw: &raw };
        output.json_or_text(&notice, || print(&mail));
    });
    loop {
        match sent.recv().await {
            Ok((id, mail)) => {
                tokio::spawn(announce_delivery(api.clone(), id.clone(), mail.clone()));
                // The printer ends only with the process.
                printer.send((id, mail)).ok();
            }
            Err(RecvError::Lagged(count)) => {
                tracing::warn!("{} came too fast to show", counted(count, "sent mail"));
            }
            Err(RecvError::Closed) => return,
        }
    }
}

fn print(sent: &OutgoingMail) {
    say!("Mail to {}, shown and not sent:", sent.to.join(", "));
    let mail = threadpost_mail::parse(&sent.raw).unwrap_or_default();
    let spelled = |Address { name, address }: &Address| match name {
        Some(name) => format!("{name} <{address}>"),
        None => address.clone(),
    };
    for (label, people) in [("From", &mail.from), ("To", &mail.to), ("Cc", &mail.cc)] {
        if !people.is_empty() {
            say!("  {label}: {}", Vec::from_iter(people.iter().map(spelled)).join(", "));
        }
    }
    say!("  Subject: {}", mail.subject.unwrap_or_default());
    for file in mail.attachments {
        let name = file.filename.unwrap_or_default();
        say!("  Attachment: {name} ({}, {})", file.content_type, counted(file.size, "byte"));
    }
    say!("");
    let text = mail.text.or_else(|| mail.html.as_deref().map(html_to_text)).unwrap_or_default();
    text.lines().for_each(|line| say!("  {line}"));
    say!("");
}
