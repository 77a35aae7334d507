//! The decisions that keep replies from answering each other without end. `force` overrides each.

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};
use threadpost_formats::ids::ThreadId;
use threadpost_mail::{Kind, Mail};

use crate::keyring::Keyring;
use crate::ports::Key;
use crate::store::{Record, keys};
use crate::{Error, Result};

/// Each reply carries it, as `hops=N; stack=TOKEN`.
pub(super) const LOOP_HEADER: &str = "X-Threadpost-Loop";
/// What a stack's token in that header vouches for.
const STACK_CLAIM: &str = "loop";
/// The most replies in a row, each to the one before, that stacks may send each other.
const MAX_HOPS: u32 = 10;
const MAX_REPLIES_AN_HOUR: usize = 50;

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

/// The loop header of the answer to `mail`. A forced answer starts the count again.
pub(super) fn loop_header(mail: &Mail, force: bool, keyring: &Keyring) -> String {
    let before = if force { 0 } else { LoopMark::of(mail).hops };
    format!("hops={}; stack={}", before.saturating_add(1), keyring.token(STACK_CLAIM))
}

/// When a thread's latest replies were sent. It stops a loop with a machine that marks nothing.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct ReplyCounter {
    thread_id: ThreadId,
    sent_at: Vec<DateTime<Utc>>,
}

impl ReplyCounter {
    pub fn empty(thread_id: ThreadId) -> Self {
        Self { thread_id, sent_at: Vec::new() }
    }

    /// The counter with one more reply on it.
    pub fn count(mut self, now: DateTime<Utc>) -> Result<Self> {
        self.sent_at.retain(|at| now - *at < TimeDelta::hours(1));
        if self.sent_at.len() >= MAX_REPLIES_AN_HOUR {
            return Err(Error::RateLimited(format!(
                "this thread has had {MAX_REPLIES_AN_HOUR} replies within an hour, which looks like \
                 a loop; set `force` to answer anyway"
            )));
        }
        self.sent_at.push(now);
        Ok(self)
    }

    /// The counter without its last reply, or `None` if that leaves it empty.
    pub fn uncount(mut self) -> Option<Self> {
        self.sent_at.pop();
        (!self.sent_at.is_empty()).then_some(self)
    }
}

impl Record for ReplyCounter {
    fn key(&self) -> Key {
        keys::reply_counter(self.thread_id)
    }

    fn expires_at(&self) -> Option<DateTime<Utc>> {
        Some(*self.sent_at.last()? + TimeDelta::hours(1))
    }
}
