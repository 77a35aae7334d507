//! Pairing a file's entries with the stack's inboxes.
//!
//! An entry is the inbox of its id, or else of its name, or else the one that has one of its
//! addresses and is not in the file under its own name.

use std::collections::{BTreeSet, HashMap, HashSet};

use threadpost_formats::ids::InboxId;
use threadpost_pipeline::api::types::Inbox;

use super::file::InboxEntry;

/// How an entry can find an inbox.
#[derive(PartialEq, Eq, Hash)]
enum Clue {
    Id(InboxId),
    CatchAll,
    Name(String),
    Address(String),
}

/// The stack's inboxes that no entry has been paired with yet.
pub(super) struct Unmatched<'a> {
    inboxes: Vec<Option<&'a Inbox>>,
    /// The places in `inboxes` that each clue leads to.
    places: HashMap<Clue, BTreeSet<usize>>,
}

impl<'a> Unmatched<'a> {
    pub fn new(existing: &'a [Inbox], entries: &[InboxEntry]) -> Self {
        let named_ids: HashSet<_> = entries.iter().filter_map(|entry| entry.id).collect();
        let names: HashSet<_> = entries.iter().map(|entry| entry.name.trim()).collect();
        let mut places = HashMap::<_, BTreeSet<_>>::new();
        for (place, inbox) in existing.iter().enumerate() {
            let mut clues = vec![Clue::Id(inbox.id)];
            if inbox.addresses.is_empty() {
                clues.push(Clue::CatchAll);
            } else if named_ids.contains(&inbox.id) {
                // Only the entry with its id may have it.
            } else if names.contains(inbox.name.as_str()) {
                clues.push(Clue::Name(inbox.name.clone()));
            } else {
                clues.extend(inbox.addresses.iter().cloned().map(Clue::Address));
            }
            for clue in clues {
                places.entry(clue).or_default().insert(place);
            }
        }
        Self { inboxes: existing.iter().map(Some).collect(), places }
    }

    /// `wanted` is the entry as the API would store it.
    pub fn take(&mut self, id: Option<InboxId>, wanted: &Inbox) -> Option<&'a Inbox> {
        let name = match wanted.addresses.is_empty() {
            true => Clue::CatchAll,
            false => Clue::Name(wanted.name.clone()),
        };
        let by_address = |all: &mut Self| {
            wanted.addresses.iter().filter_map(|it| all.first(Clue::Address(it.clone()))).min()
        };
        let by_id = id.and_then(|id| self.first(Clue::Id(id)));
        let place = by_id.or_else(|| self.first(name)).or_else(|| by_address(self))?;
        self.inboxes[place].take()
    }

    fn first(&mut self, clue: Clue) -> Option<usize> {
        let places = self.places.get_mut(&clue)?;
        while self.inboxes[*places.first()?].is_none() {
            places.pop_first();
        }
        places.first().copied()
    }

    pub fn rest(self) -> impl Iterator<Item = &'a Inbox> {
        self.inboxes.into_iter().flatten()
    }
}
