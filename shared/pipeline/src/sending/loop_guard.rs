//! The decisions that keep mails from answering each other without end. `force` overrides each.

use threadpost_mail::{Kind, Mail};

use crate::composing::Mailbox;
use crate::ports::keyring::Keyring;
use crate::support::{Error, Result};

/// Each sent mail carries it, as `hops=N; stack=TOKEN`.
pub(super) const LOOP_HEADER: &str = "X-Threadpost-Loop";
/// What a stack's token in that header vouches for.
const STACK_CLAIM: &str = "loop";
/// The most replies in a row, each to the one before, that stacks may send each other.
const MAX_HOPS: u32 = 10;

/// What a mail's loop header says. A sender who forges it only keeps their own mail unanswered.
#[derive(Default)]
struct LoopMark<'a> {
    hops: u32,
    stack: &'a str,
}

impl<'a> LoopMark<'a> {
    fn of(mail: &'a Mail) -> Self {
        let mut mark = Self::default();
        let fields = mail.header(LOOP_HEADER).unwrap_or_default().split(';');
        for field in fields.filter_map(|field| field.trim().split_once('=')) {
            match field {
                ("hops", hops) => mark.hops = hops.parse().unwrap_or(MAX_HOPS),
                ("stack", token) => mark.stack = token,
                _ => {}
            }
        }
        mark
    }
}

/// Refuses to answer a mail that a machine may answer in turn. `automatic` replies must also
/// leave list mail alone (RFC 3834).
pub(super) fn check_answerable(mail: &Mail, automatic: bool, keyring: &Keyring) -> Result<()> {
    let mark = LoopMark::of(mail);
    let what = match mail.kind {
        Kind::Bounce | Kind::AutoReply | Kind::Complaint | Kind::Report => {
            "is a bounce, an auto-reply or a report".to_owned()
        }
        Kind::Bulk if automatic => "is list or bulk mail, which gets no automatic reply".to_owned(),
        _ if keyring.vouches_for(STACK_CLAIM, mark.stack) => "was sent by this stack".to_owned(),
        _ if mark.hops >= MAX_HOPS => format!("ends a run of {MAX_HOPS} replies between stacks"),
        _ => return Ok(()),
    };
    Err(Error::WrongState(format!(
        "this mail {what}, and answering it could start a loop; set `force` to answer it anyway"
    )))
}

/// Mail to its own sender would arrive as new mail, and could set off the next.
pub(super) fn check_not_to_itself<'a>(
    from: &Mailbox,
    mut recipients: impl Iterator<Item = &'a Mailbox>,
) -> Result<()> {
    match recipients.find(|one| one.is_same_mailbox(from)) {
        Some(Mailbox { address, .. }) => Err(Error::WrongState(format!(
            "{address} is the mail's own sender, and sending there could start a loop; set `force` \
             to send it anyway"
        ))),
        None => Ok(()),
    }
}

/// The loop header of the answer to `mail`. A forced answer starts the count again.
pub(super) fn loop_header(mail: &Mail, force: bool, keyring: &Keyring) -> String {
    header_after(if force { 0 } else { LoopMark::of(mail).hops }, keyring)
}

pub(super) fn first_loop_header(keyring: &Keyring) -> String {
    header_after(0, keyring)
}

fn header_after(hops: u32, keyring: &Keyring) -> String {
    format!("hops={}; stack={}", hops.saturating_add(1), keyring.token(STACK_CLAIM))
}
