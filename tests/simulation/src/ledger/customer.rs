//! Where one of the product's customers stands.

use threadpost_formats::ids::InboxId;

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

    pub fn number_in(name: &str) -> Option<usize> {
        name.strip_prefix(NAME_PREFIX)?.parse().ok()
    }

    pub fn inbox_id(self) -> Option<InboxId> {
        match self {
            Self::Active(id) | Self::Leaving(id) => Some(id),
            Self::SigningUp | Self::Gone => None,
        }
    }
}
