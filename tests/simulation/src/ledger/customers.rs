//! Which customers have an inbox, going by what the table committed.

use threadpost_formats::ids::InboxId;

use super::Ledger;
use crate::Promise;
use crate::scenario::Inbox;

const NAME_PREFIX: &str = "customer ";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Customer {
    SigningUp,
    Active(InboxId),
    /// The inbox may be deleted at any moment, by a request whose answer was lost.
    Leaving(InboxId),
    Gone,
}

impl Customer {
    pub fn name(number: usize) -> String {
        format!("{NAME_PREFIX}{number}")
    }

    pub fn inbox_id(self) -> Option<InboxId> {
        match self {
            Self::Active(id) | Self::Leaving(id) => Some(id),
            Self::SigningUp | Self::Gone => None,
        }
    }
}

impl Ledger {
    pub fn inbox_written(&mut self, id: InboxId, name: &str) {
        let Some(Ok(number)) = name.strip_prefix(NAME_PREFIX).map(str::parse::<usize>) else {
            return;
        };
        match self.customers[number] {
            Customer::SigningUp => {
                self.customers[number] = Customer::Active(id);
                self.acceptance.inboxes.insert(id, Inbox::Customer(number));
                self.journal.count("inboxes made");
                self.journal.note(|| format!("{name} has the inbox {id}"));
            }
            known if known.inbox_id() == Some(id) => {}
            _ => self.journal.broken(Promise::StableIds, format!("{name} got {id} as well")),
        }
    }

    pub(super) fn inbox_deleted(&mut self, id: InboxId) {
        match self.customers.iter_mut().find(|one| **one == Customer::Leaving(id)) {
            Some(customer) => *customer = Customer::Gone,
            None => self.journal.broken(Promise::NothingLost, format!("{id} was deleted unasked")),
        }
        self.journal.count("inboxes deleted");
        self.journal.note(|| format!("{id} is deleted"));
    }
}
