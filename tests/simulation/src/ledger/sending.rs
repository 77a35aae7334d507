//! One idempotency key sends one mail, and no address gets mail without end.

use std::collections::{HashMap, HashSet};
use std::time::Duration;

use threadpost_pipeline::ports::OutgoingMail;

use super::journal::Journal;
use super::text::number_after;
use crate::Promise::{LoopsEnd, SentOnce};

pub const ORDER_PREFIX: &str = "This is order ";
const MOST_AN_HOUR: usize = 50;
/// An hour, less the time that a function may take between counting a mail and sending it.
const WINDOW: Duration = Duration::from_mins(58);

/// An order is one mail that the product wants sent, however often it asks.
#[derive(Default)]
pub struct Orders {
    placed: usize,
    sent: HashSet<usize>,
    bounced: HashSet<String>,
    sent_to: HashMap<(String, String), Vec<Duration>>,
}

impl Orders {
    pub fn place(&mut self) -> usize {
        self.placed += 1;
        self.placed
    }

    /// Gives SES's id for the mail.
    pub fn mail_sent(&mut self, journal: &mut Journal, mail: &OutgoingMail) -> String {
        let text = String::from_utf8_lossy(&mail.raw);
        let order = number_after(ORDER_PREFIX, &text).expect("the product sends no other mail");
        let now = journal.now();
        journal.count("mails sent");
        journal.note(|| format!("order#{order}# is sent"));
        if !self.sent.insert(order) {
            journal.broken(SentOnce, format!("order#{order}# was sent twice"));
        }
        let sender = mail.from.split(['+', '@']).next().unwrap_or_default();
        for to in &mail.to {
            let times = self.sent_to.entry((sender.into(), to.clone())).or_default();
            times.retain(|at| now - *at < WINDOW);
            times.push(now);
            if times.len() > MOST_AN_HOUR {
                journal.broken(LoopsEnd, format!("{to} got {} mails in an hour", times.len()));
            }
        }
        format!("order-{order}")
    }

    pub fn bounce_sent(&mut self, journal: &mut Journal, receipt_id: &str) {
        journal.count("bounces sent");
        if !self.bounced.insert(receipt_id.into()) {
            journal.broken(SentOnce, format!("mail#{receipt_id}# was bounced twice"));
        }
    }

    pub fn confirmed(&self, journal: &mut Journal, order: usize) {
        if !self.sent.contains(&order) {
            journal.broken(SentOnce, format!("order#{order}# was confirmed, and not sent"));
        }
    }
}
