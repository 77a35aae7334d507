//! Writing the answer to a mail.

use chrono::{DateTime, Utc};
use mail_builder::MessageBuilder;
use mail_builder::headers::raw::Raw;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use threadpost_formats::event::Received;
use threadpost_formats::ids::InboxId;
use threadpost_mail::{Address, Mail, ascii_address, topic};

use super::loop_guard::{LOOP_HEADER, check_answerable, loop_header};
use crate::address::CanonicalAddress;
use crate::configuration::{Config, Inbox};
use crate::keyring::Keyring;
use crate::ports::OutgoingMail;
use crate::text::clipped;
use crate::{Error, Result};

/// SES's limit for one mail.
const MAX_RECIPIENTS: usize = 50;
const LAST_REFERENCES: usize = 20;

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("anyOf" = [
    { "required": ["text"], "properties": { "text": { "type": "string" } } },
    { "required": ["html"], "properties": { "html": { "type": "string" } } },
]))]
pub(crate) struct ReplyRequest {
    pub text: Option<String>,
    pub html: Option<String>,
    /// By default, the address that the mail came to.
    pub from: Option<String>,
    #[serde(default)]
    pub reply_all: bool,
    /// Marks the reply as one that no person wrote (RFC 3834), so that other machines leave it
    /// unanswered.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub automatic: bool,
    /// Overrides every guard against loops, and marks the reply as automatic.
    #[serde(default)]
    pub force: bool,
}

pub(super) struct Composed {
    pub mail: OutgoingMail,
    pub subject: String,
}

pub(super) fn compose(
    received: &Received,
    config: &Config,
    inbox_id: InboxId,
    request: &ReplyRequest,
    keyring: &Keyring,
    own_id: &str,
    now: DateTime<Utc>,
) -> Result<Composed> {
    let (mail, inbox) = (received.mail(), config.inbox(inbox_id));
    if request.text.is_none() && request.html.is_none() {
        return Err(Error::invalid("a reply needs `text` or `html`"));
    }
    if !request.force {
        check_answerable(mail, request.automatic, keyring)?;
    }
    let from = sender(received, inbox, request.from.as_deref())?;
    let comes_back = |address: &str| {
        let address = CanonicalAddress::new(address);
        !request.force && config.inboxes.iter().any(|inbox| inbox.accepts(&address))
    };
    let (to, cc) = recipients(received, inbox, &from, request.reply_all, comes_back)?;
    let subject = subject(mail);

    let mut builder = MessageBuilder::new()
        .message_id(own_id)
        .date(now.timestamp())
        .from(from.as_str())
        .to(to.clone())
        .subject(subject.as_str())
        .header(LOOP_HEADER, Raw::new(loop_header(mail, request.force, keyring)));
    if !cc.is_empty() {
        builder = builder.cc(cc.clone());
    }
    if let Some(parent) = mail.message_id.as_deref().filter(|id| is_token(id)) {
        builder = builder.in_reply_to(parent);
    }
    if let references @ [_, ..] = &references(mail)[..] {
        builder = builder.references(references.to_vec());
    }
    if request.force || request.automatic {
        // Exchange goes by its own header.
        builder = builder
            .header("Auto-Submitted", Raw::new("auto-replied"))
            .header("X-Auto-Response-Suppress", Raw::new("All"));
    }
    if let Some(text) = &request.text {
        builder = builder.text_body(text.as_str());
    }
    if let Some(html) = &request.html {
        builder = builder.html_body(html.as_str());
    }
    let raw = builder.write_to_vec().map_err(Error::invalid)?;
    Ok(Composed { mail: OutgoingMail { from, to: [to, cc].concat(), raw }, subject })
}

/// A key for one inbox must not send as another, so `from` has to be this inbox's own.
fn sender(received: &Received, inbox: Option<&Inbox>, asked: Option<&str>) -> Result<String> {
    let address = asked.or(received.envelope.rcpt_to.first().map(String::as_str));
    let address =
        address.ok_or_else(|| Error::invalid("the mail names no recipient to answer from"))?;
    sendable(address).filter(|one| is_own(received, inbox, one)).ok_or_else(|| {
        Error::invalid(format!("`from`: {address:?} is not an address of this inbox"))
    })
}

fn is_own(received: &Received, inbox: Option<&Inbox>, address: &str) -> bool {
    let address = CanonicalAddress::new(address);
    received.envelope.rcpt_to.iter().any(|reached| CanonicalAddress::new(reached) == address)
        || inbox.is_some_and(|inbox| inbox.accepts(&address))
}

fn recipients(
    received: &Received,
    inbox: Option<&Inbox>,
    from: &str,
    all: bool,
    comes_back: impl Fn(&str) -> bool,
) -> Result<(Vec<String>, Vec<String>)> {
    let mail = received.mail();
    let mailbox = |address: &str| CanonicalAddress::new(address).without_tag();
    // A reply to its own sender would arrive as new mail, and be answered without end.
    let usable = |people: &[Address]| -> Vec<String> {
        let addresses = people.iter().filter_map(|who| sendable(&who.address));
        addresses.filter(|one| mailbox(one) != mailbox(from)).collect()
    };
    let envelope = [Address { name: None, address: received.envelope.mail_from.clone() }];
    let choices = [&mail.reply_to[..], &mail.from, &envelope].map(usable);
    // An address of one of the stack's inboxes is answered only if the mail gives no other.
    let outside =
        |choice: &Vec<String>| choice.iter().filter(|one| !comes_back(one)).cloned().collect();
    let to = choices
        .each_ref()
        .map(outside)
        .into_iter()
        .chain(choices)
        .find(|choice: &Vec<_>| !choice.is_empty());
    let to = to.ok_or_else(|| Error::WrongState("the mail has no address to answer to".into()))?;

    let mut cc = Vec::<String>::new();
    for address in [usable(&mail.to), usable(&mail.cc)].concat().into_iter().filter(|_| all) {
        if to.len() + cc.len() > MAX_RECIPIENTS {
            break;
        }
        let listed = to.iter().chain(&cc).any(|known| CanonicalAddress::new(known).is(&address));
        if !listed && !is_own(received, inbox, &address) {
            cc.push(address);
        }
    }
    if to.len() + cc.len() > MAX_RECIPIENTS {
        return Err(Error::WrongState(format!("SES sends to at most {MAX_RECIPIENTS} recipients")));
    }
    Ok((to, cc))
}

fn subject(mail: &Mail) -> String {
    let subject =
        clipped(mail.subject.as_deref().unwrap_or_default(), 500).replace(char::is_control, " ");
    if topic(&subject).is_reply { subject } else { format!("Re: {subject}").trim_end().to_owned() }
}

/// The parent's references and the parent itself. A long chain keeps only its start and its end.
fn references(mail: &Mail) -> Vec<&str> {
    let earlier = if mail.references.is_empty() { &mail.in_reply_to } else { &mail.references };
    let mut ids: Vec<_> = earlier
        .iter()
        .chain(&mail.message_id)
        .map(String::as_str)
        .filter(|id| is_token(id))
        .collect();
    if ids.len() > LAST_REFERENCES {
        ids.drain(1..ids.len() - LAST_REFERENCES);
    }
    ids
}

/// Whether the text can go into a header unencoded without being able to end that header.
fn is_token(text: &str) -> bool {
    (1..=900).contains(&text.len())
        && text.bytes().all(|byte| byte.is_ascii_graphic() && !b"<>".contains(&byte))
}

/// The address as SES takes it, which is in ASCII.
fn sendable(address: &str) -> Option<String> {
    let is_bare = !address.contains(['<', '\r', '\n']);
    ascii_address(address).filter(|ascii| is_bare && is_token(ascii) && !ascii.contains('"'))
}
