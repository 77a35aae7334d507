//! Mails share a thread when references link them within one inbox, and only then.

use std::collections::BTreeMap;
use std::time::Duration;

use threadpost_formats::ids::ThreadId;

use super::acceptance::{Acceptance, Mail};
use super::journal::Journal;
use super::order::Lanes;
use crate::Promise::Threading;
use crate::calls::Caller;
use crate::scenario::Inbox;

pub(super) fn merged(
    journal: &mut Journal,
    lanes: &mut Lanes,
    caller: Caller,
    absorbed: ThreadId,
    survivor: ThreadId,
) {
    let is_shortcut = lanes.survivor(absorbed) != absorbed
        && lanes.survivor(absorbed) == lanes.survivor(survivor);
    if absorbed != survivor && is_shortcut {
        return journal.count("chains of merges shortened");
    }
    journal.count("merges");
    journal.note(|| format!("{caller} merges {absorbed} into {survivor}"));
    if !lanes.merge(absorbed, survivor) {
        journal.broken(Threading, format!("{absorbed} or {survivor} was already absorbed"));
    }
}

pub(super) fn check_threads(
    acceptance: &Acceptance,
    lanes: &Lanes,
    retention: Duration,
) -> Result<(), String> {
    let mails = &acceptance.mails;
    let mut owners = BTreeMap::new();
    for inbox in acceptance.inboxes.values().copied().chain([Inbox::CatchAll]) {
        let thread_of = |mail: usize| {
            let event = acceptance.event_of(mail, inbox)?;
            Some(lanes.survivor(event.thread_id.filter(|_| !event.unparsed)?))
        };
        let is_accepted = |mail| thread_of(mail).is_some();
        let must_share = linked_groups(mails, |mail| {
            is_accepted(mail) && !may_have_expired(mails, mail, is_accepted, retention)
        });
        // A mail can merge two threads, die, and be over its rate limit when it is retried.
        let may_share = linked_groups(mails, |mail| mails[mail].inboxes.contains(&inbox));
        let mut threads = BTreeMap::new();
        for (mail, thread) in (0..mails.len()).filter_map(|n| Some((n, thread_of(n)?))) {
            if *threads.entry(must_share[mail]).or_insert(thread) != thread {
                return Err(format!("mail#{mail}# is in {thread}, apart from its conversation"));
            }
            let owner = (inbox, may_share[mail]);
            if *owners.entry(thread).or_insert(owner) != owner {
                return Err(format!("mail#{mail}# is in {thread}, which nothing links it to"));
            }
        }
    }
    Ok(())
}

/// An id that only a sending event cites is forgotten with that event. Whether this is such an
/// event, and the id was cited again after that.
fn may_have_expired(
    mails: &[Mail],
    number: usize,
    is_accepted: impl Fn(usize) -> bool,
    retention: Duration,
) -> bool {
    let Mail { is_sending_event, cites, arrived_at, .. } = &mails[number];
    let is_too_late = |later: &Mail| {
        later.arrived_at > *arrived_at + retention
            && later.cites.iter().any(|id| cites.contains(id) && !is_accepted(*id))
    };
    *is_sending_event && mails.iter().any(is_too_late)
}

/// Each mail's group number: its connected component under the chosen mails' references.
fn linked_groups(mails: &[Mail], chosen: impl Fn(usize) -> bool) -> Vec<usize> {
    let mut linked_groups: Vec<_> = (0..mails.len()).collect();
    for (number, mail) in mails.iter().enumerate().filter(|(number, _)| chosen(*number)) {
        for cited in &mail.cites {
            let (old, new) = (linked_groups[number], linked_groups[*cited]);
            linked_groups.iter_mut().filter(|group| **group == old).for_each(|group| *group = new);
        }
    }
    linked_groups
}
