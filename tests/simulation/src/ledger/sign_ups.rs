//! Which customers have an inbox, going by what the table committed.

use threadpost_formats::ids::InboxId;

use super::Ledger;
use super::customer::Customer;
use crate::Promise;
use crate::scenario::Inbox;

impl Ledger {
    pub fn inbox_written(&mut self, id: InboxId, name: &str) {
        let Some(number) = Customer::number_in(name) else { return };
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
