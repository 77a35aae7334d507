//! Drafting the answer to a mail.

use threadpost_formats::event::Received;
use threadpost_mail::{Address, Mail, topic};

use super::body::body;
use super::draft::{Draft, MAX_RECIPIENTS};
use super::loop_guard::{check_answerable, check_not_to_itself, loop_header};
use super::requests::ReplyRequest;
use crate::composing::{Mailbox, is_token, references_after};
use crate::configuration::Inbox;
use crate::matching::CanonicalAddress;
use crate::ports::keyring::Keyring;
use crate::support::{Error, Result, clipped};

/// The sender chooses the addresses in Reply-To, and must not have us write to a crowd.
const MAX_ADDRESSEES: usize = 5;
/// The most addresses that are looked up from one header. A sender can name any number, and each
/// address costs table reads.
const MAX_LOOKED_UP: usize = 2 * MAX_RECIPIENTS;

/// The addresses among which the answer's own are chosen, for the caller to look up.
pub(super) fn possible_addressees(received: &Received) -> Vec<CanonicalAddress> {
    let mail = received.mail();
    let people = [&mail.reply_to, &mail.from].map(|all| all.iter().take(MAX_LOOKED_UP));
    let addresses = people.into_iter().flatten().map(|who| &who.address);
    let mailboxes =
        addresses.chain([&received.envelope.mail_from]).filter_map(|it| Mailbox::bare(it));
    mailboxes.map(|mailbox| mailbox.canonical()).collect()
}

/// `reached` is the stack's inboxes that accept one of the [`possible_addressees`].
pub(super) fn draft_reply<'a>(
    received: &Received,
    inbox: Option<&Inbox>,
    reached: &[Inbox],
    request: &'a ReplyRequest,
    keyring: &Keyring,
) -> Result<Draft<'a>> {
    let mail = received.mail();
    let ReplyRequest { text, html, attachments, .. } = request;
    let body = body(text.as_deref(), html.as_deref(), attachments.as_deref())?;
    let from = sender(received, inbox, request.from.as_deref())?;
    let mut cc = Mailbox::parse_all("cc", request.cc.as_ref())?;
    let bcc = Mailbox::parse_all("bcc", request.bcc.as_ref())?;
    if !request.force {
        check_answerable(mail, request.automatic, keyring)?;
        check_not_to_itself(&from, cc.iter().chain(&bcc))?;
    }
    let comes_back = |mailbox: &Mailbox| {
        !request.force && reached.iter().any(|inbox| inbox.accepts(&mailbox.canonical()))
    };
    let mut to = addressees(received, &from, comes_back)?;
    if !request.reply_all && !request.force {
        to.truncate(MAX_ADDRESSEES);
    }
    let others = [&mail.to, &mail.cc].into_iter().flat_map(|people| usable(people, &from));
    for other in others.filter(|_| request.reply_all) {
        let is_listed = to.iter().chain(&cc).any(|known| known.canonical() == other.canonical());
        if !is_listed && !is_own(received, inbox, &other) {
            cc.push(other);
        }
        if to.len() + cc.len() > MAX_RECIPIENTS {
            break;
        }
    }
    if to.len() + cc.len() > MAX_RECIPIENTS {
        return Err(Error::WrongState(format!("SES sends to at most {MAX_RECIPIENTS} recipients")));
    }
    Ok(Draft {
        from,
        to,
        cc,
        bcc,
        reply_to: Vec::new(),
        subject: subject(mail),
        body,
        in_reply_to: mail.message_id.clone().filter(|id| is_token(id)),
        references: references_after(mail),
        other_headers: &[],
        loop_header: loop_header(mail, request.force, keyring),
        auto_submitted: (request.automatic || request.force).then_some("auto-replied"),
    })
}

/// A key for one inbox must not send as another, so `from` has to be this inbox's own.
fn sender(received: &Received, inbox: Option<&Inbox>, asked: Option<&str>) -> Result<Mailbox> {
    let address = asked.or(received.envelope.rcpt_to.first().map(String::as_str));
    let address = address.ok_or_else(|| {
        Error::invalid(
            "the mail has no known recipient to use as the sender of the reply; give `from`",
        )
    })?;
    let mailbox = Some(Mailbox::parse("from", address)?).filter(|it| is_own(received, inbox, it));
    mailbox.ok_or_else(|| {
        Error::invalid(format!("`from`: {address:?} is not an address of this inbox"))
    })
}

fn is_own(received: &Received, inbox: Option<&Inbox>, mailbox: &Mailbox) -> bool {
    let address = mailbox.canonical();
    received.envelope.rcpt_to.iter().any(|reached| CanonicalAddress::new(reached) == address)
        || inbox.is_some_and(|inbox| inbox.accepts(&address))
}

/// A reply to its own sender would arrive as new mail, and be answered without end.
fn usable(people: &[Address], from: &Mailbox) -> Vec<Mailbox> {
    let mailboxes = people.iter().filter_map(|who| Mailbox::bare(&who.address));
    mailboxes.filter(|one| !one.is_same_mailbox(from)).collect()
}

fn addressees(
    received: &Received,
    from: &Mailbox,
    comes_back: impl Fn(&Mailbox) -> bool,
) -> Result<Vec<Mailbox>> {
    let mail = received.mail();
    let envelope = [Address { name: None, address: received.envelope.mail_from.clone() }];
    let looked_up = |people: &[Address]| usable(&people[..people.len().min(MAX_LOOKED_UP)], from);
    let choices = [&mail.reply_to[..], &mail.from, &envelope].map(looked_up);
    // An address of one of the stack's inboxes is answered only if the mail gives no other.
    let outside =
        |choice: &Vec<Mailbox>| choice.iter().filter(|one| !comes_back(one)).cloned().collect();
    let mut choices = choices.each_ref().map(outside).into_iter().chain(choices);
    let to = choices.find(|choice: &Vec<_>| !choice.is_empty());
    let why = "the mail has no address to answer to: it must not be the reply's own sender, and SES \
               takes only ASCII before the @";
    to.ok_or_else(|| Error::WrongState(why.into()))
}

pub(super) fn subject(mail: &Mail) -> String {
    let subject =
        clipped(mail.subject.as_deref().unwrap_or_default(), 500).replace(char::is_control, " ");
    if topic(&subject).is_reply { subject } else { format!("Re: {subject}").trim_end().to_owned() }
}
