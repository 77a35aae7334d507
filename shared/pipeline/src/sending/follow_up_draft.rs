//! Drafting a further mail to the recipients of one that we sent.

use threadpost_mail::{Address, Mail};

use super::body::body;
use super::draft::Draft;
use super::loop_guard::{check_not_to_itself, loop_header};
use super::reply_draft::subject;
use super::requests::ReplyRequest;
use crate::composing::Mailbox;
use crate::configuration::Inbox;
use crate::ports::keyring::Keyring;
use crate::support::{Error, Result};

/// `sent_as` is the Message-ID that SES wrote over the one in `sent`.
pub(super) fn draft_follow_up<'a>(
    sent: &Mail,
    sent_as: Option<&str>,
    inbox: Option<&Inbox>,
    request: &'a ReplyRequest,
    keyring: &Keyring,
) -> Result<Draft<'a>> {
    let ReplyRequest { text, html, attachments, automatic, force, .. } = request;
    let mut cc = mailboxes(&sent.cc);
    for added in Mailbox::parse_all("cc", request.cc.as_ref())? {
        cc.retain(|known| known.canonical() != added.canonical());
        cc.push(added);
    }
    let earlier = if sent.references.is_empty() { &sent.in_reply_to } else { &sent.references };
    let draft = Draft {
        from: sender(sent, inbox, request.from.as_deref())?,
        to: mailboxes(&sent.to),
        cc,
        bcc: Mailbox::parse_all("bcc", request.bcc.as_ref())?,
        reply_to: mailboxes(&sent.reply_to),
        subject: subject(sent),
        body: body(text.as_deref(), html.as_deref(), attachments.as_deref())?,
        in_reply_to: sent_as.map(String::from),
        references: earlier.iter().cloned().chain(sent_as.map(String::from)).collect(),
        other_headers: &[],
        loop_header: loop_header(sent, *force, keyring),
        auto_submitted: (*automatic || *force).then_some("auto-generated"),
    };
    if !force {
        check_not_to_itself(&draft.from, draft.to.iter().chain(&draft.cc).chain(&draft.bcc))?;
    }
    Ok(draft)
}

fn mailboxes(people: &[Address]) -> Vec<Mailbox> {
    let named =
        |who: &Address| Some(Mailbox { name: who.name.clone(), ..Mailbox::bare(&who.address)? });
    people.iter().filter_map(named).collect()
}

/// A key for one inbox must not send as another.
fn sender(sent: &Mail, inbox: Option<&Inbox>, asked: Option<&str>) -> Result<Mailbox> {
    let earlier = mailboxes(&sent.from).pop();
    let Some(asked) = asked else {
        return earlier.ok_or_else(|| Error::invalid("the mail names no sender; give `from`"));
    };
    let from = Mailbox::parse("from", asked)?;
    let is_own = earlier.is_some_and(|earlier| earlier.canonical() == from.canonical())
        || inbox.is_some_and(|inbox| inbox.accepts(&from.canonical()));
    let why = format!("`from`: {asked:?} is not an address of this inbox");
    if is_own { Ok(from) } else { Err(Error::invalid(why)) }
}
