//! The headers of a forward. Each is written anew from the parsed mail, so none of the sender's
//! own lines reaches SES.

use chrono::{DateTime, Utc};
use mail_builder::headers::address::Address;
use mail_builder::headers::date::Date;
use mail_builder::headers::message_id::MessageId;
use mail_builder::headers::raw::Raw;
use mail_builder::headers::text::Text;
use mail_builder::headers::{Header, HeaderType};
use threadpost_formats::event::Received;
use threadpost_formats::ids::EndpointId;
use threadpost_mail::Mail;

use crate::composing::{Mailbox, is_token, references_after};
use crate::deliveries::delivery::Delivery;
use crate::support::clipped;

/// Lists the endpoints that have forwarded the mail, in this stack or any other.
pub(super) const TRAIL_HEADER: &str = "X-Threadpost-Forwarded";
pub(super) const MAX_HOPS: usize = 5;
/// `X-Threadpost-Loop` counts the replies between stacks, and a forward must not reset that count.
const PASSED_ON: [&str; 15] = [
    "Auto-Submitted",
    "Content-Language",
    "Importance",
    "List-Archive",
    "List-Id",
    "List-Post",
    "List-Unsubscribe",
    "List-Unsubscribe-Post",
    "Precedence",
    "Priority",
    "Sensitivity",
    "Thread-Index",
    "Thread-Topic",
    "X-Priority",
    "X-Threadpost-Loop",
];
/// With its name, a value that cannot be folded still fits in a line of SMTP.
const MAX_VALUE_CHARS: usize = 900;
const MAX_NAME_CHARS: usize = 100;
/// Of one Message-ID. SES also limits the headers as a whole.
const MAX_ID_BYTES: usize = 250;
/// The sender chooses Reply-To, and must not have the person write to a crowd.
const MAX_REPLY_TO: usize = 5;
const ROOT_SUFFIX: &str = "@forward.threadpost.invalid";

#[derive(Clone, Default)]
pub(super) struct ForwardHeaders(Vec<u8>);

impl ForwardHeaders {
    /// The headers that hold no text of the sender's.
    pub fn ours(mail: &Mail, delivery: &Delivery, to: &Mailbox, now: DateTime<Utc>) -> Self {
        let mut headers = Self::default();
        headers.add("To", Address::from(to.clone()));
        headers.add("Date", Date::new(now.timestamp()));
        headers.add("Message-ID", MessageId::new(format!("{}@threadpost.invalid", delivery.id)));
        let trail = trail_of(mail).into_iter().chain([delivery.lane.endpoint_id]);
        headers.add(TRAIL_HEADER, Raw::new(Vec::from_iter(trail.map(String::from)).join(", ")));
        headers.add("X-Threadpost-Id", Raw::new(delivery.event.id.message().to_string()));
        headers.add("X-Auto-Response-Suppress", Raw::new("All"));
        headers.add("MIME-Version", Raw::new("1.0"));
        headers
    }

    /// Adds the writer's name and address, the subject and the references.
    pub fn with_writer(mut self, received: &Received, delivery: &Delivery, from: &Mailbox) -> Self {
        let mail = received.mail();
        let writer = mail.from.first().and_then(|who| who.name.as_deref());
        let name = Some(one_line(writer.unwrap_or(received.sender()), MAX_NAME_CHARS));
        let name = name.filter(|name| !name.is_empty());
        self.add("From", Address::from(Mailbox { name, ..from.clone() }));
        if let Some(writers) = reply_to(received) {
            self.add("Reply-To", Address::new_list(writers));
        }
        if let Some(subject) = &mail.subject {
            self.add("Subject", Text::new(one_line(subject, MAX_VALUE_CHARS)));
        }
        self.add_references(mail, delivery);
        self
    }

    /// For a last notice, in which the sender can have put nothing that SES refuses.
    pub fn without_writer(mut self, from: &Mailbox) -> Self {
        self.add("From", Address::from(from.clone()));
        self.add("Subject", Raw::new("A mail could not be forwarded"));
        self
    }

    /// SES gives each forward a new Message-ID, so the ids that later mail cites are unknown to the
    /// person's client. It can still join forwards that cite the same ids. Each therefore cites its
    /// own original id, and a root that stands for its thread.
    fn add_references(&mut self, mail: &Mail, delivery: &Delivery) {
        let fits = |id: &String| id.len() <= MAX_ID_BYTES && is_token(id);
        if let Some(parent) = mail.in_reply_to.first().filter(|id| fits(id)) {
            self.add("In-Reply-To", MessageId::new(parent.as_str()));
        }
        let root = format!("{}{ROOT_SUFFIX}", delivery.thread_id);
        let cited = references_after(mail).into_iter().filter(|id| fits(id) && *id != root);
        self.add("References", MessageId::new_list([root.clone()].into_iter().chain(cited)));
    }

    /// Adds the known headers of the mail. A notice goes without them.
    pub fn with_the_senders_own(mut self, mail: &Mail) -> Self {
        let is_usable = |value: &&str| {
            (1..=MAX_VALUE_CHARS).contains(&value.len()) && !value.contains(is_line_breaking)
        };
        for name in PASSED_ON {
            match mail.header(name).filter(is_usable) {
                Some(value) if value.is_ascii() => self.add(name, Raw::new(value)),
                Some(value) => self.add(name, Text::new(value)),
                None => {}
            }
        }
        let originals = [("From", &mail.from), ("To", &mail.to), ("Cc", &mail.cc)];
        for (name, people) in originals.into_iter().filter(|(_, people)| !people.is_empty()) {
            self.add(&format!("X-Original-{name}"), Text::new(addresses_in_a_line(people)));
        }
        self
    }

    pub fn add<'a>(&mut self, name: &str, value: impl Into<HeaderType<'a>>) {
        self.0.extend([name, ": "].concat().bytes());
        value.into().write_header(&mut self.0, name.len() + 2);
    }

    /// Without the blank line that ends a mail's headers.
    pub fn into_bytes(self) -> Vec<u8> {
        self.0
    }
}

pub(super) fn trail_of(mail: &Mail) -> Vec<EndpointId> {
    let listed = mail.header(TRAIL_HEADER).unwrap_or_default().split(',');
    listed.filter_map(|id| id.trim().parse().ok()).take(MAX_HOPS).collect()
}

pub(super) fn cites_a_forward(mail: &Mail) -> bool {
    mail.references.iter().chain(&mail.in_reply_to).any(|id| id.ends_with(ROOT_SUFFIX))
}

fn reply_to(received: &Received) -> Option<Vec<Address<'static>>> {
    let usable = |people: &[threadpost_mail::Address]| {
        let mailbox = |who: &threadpost_mail::Address| {
            let name = who.name.as_deref().map(|name| one_line(name, MAX_NAME_CHARS));
            Some(Address::from(Mailbox { name, ..Mailbox::strict(&who.address)? }))
        };
        let all = Vec::from_iter(people.iter().take(MAX_REPLY_TO).filter_map(mailbox));
        Some(all).filter(|all| !all.is_empty())
    };
    let envelope = || Some(vec![Mailbox::strict(&received.envelope.mail_from)?.into()]);
    usable(&received.mail().reply_to).or_else(|| usable(&received.mail().from)).or_else(envelope)
}

pub(super) fn addresses_in_a_line(people: &[threadpost_mail::Address]) -> String {
    let addresses = people.iter().take(MAX_VALUE_CHARS).map(|who| who.address.as_str());
    one_line(&Vec::from_iter(addresses).join(", "), MAX_VALUE_CHARS)
}

pub(super) fn one_line(text: &str, max_chars: usize) -> String {
    clipped(text, max_chars).replace(is_line_breaking, " ").trim().to_owned()
}

fn is_line_breaking(char: char) -> bool {
    char.is_control() && char != '\t'
}
