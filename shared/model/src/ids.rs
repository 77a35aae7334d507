//! Typed ids. Each is a UUID, some behind a prefix.

use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use uuid::Uuid;

#[derive(Debug, thiserror::Error)]
#[error("`{text}` is not the id of {what}")]
pub struct BadId {
    text: String,
    what: &'static str,
}

/// Hashes each part with its length, so that no two lists give the same bytes.
pub fn digest_of(parts: &[&str]) -> [u8; 32] {
    let mut hasher = Sha256::new();
    for part in parts {
        hasher.update((part.len() as u64).to_be_bytes());
        hasher.update(part);
    }
    hasher.finalize().into()
}

macro_rules! id {
    ($(#[$doc:meta])* $name:ident, $prefix:literal, $what:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
        #[serde(into = "String", try_from = "String")]
        #[schemars(inline, with = "String", extend("pattern" = concat!("^", $prefix, "[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$")))]
        pub struct $name(Uuid);

        impl $name {
            /// The same inputs always give the same id, so a repeated trigger makes nothing new.
            pub fn derive(causes: &[&str]) -> Self {
                let digest = digest_of(&[&[stringify!($name)], causes].concat());
                Self::from_random(std::array::from_fn(|index| digest[index]))
            }

            /// Marked as version 4, which is the only one that some consumers' validators know.
            pub const fn from_random(bytes: [u8; 16]) -> Self {
                Self(uuid::Builder::from_random_bytes(bytes).into_uuid())
            }

            pub fn uuid(self) -> Uuid {
                self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str($prefix)?;
                f.write_str(self.0.hyphenated().encode_lower(&mut Uuid::encode_buffer()))
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }

        impl FromStr for $name {
            type Err = BadId;

            fn from_str(text: &str) -> Result<Self, BadId> {
                let uuid = text.strip_prefix($prefix).and_then(|rest| rest.parse().ok());
                uuid.map(Self).ok_or_else(|| BadId { text: text.to_owned(), what: $what })
            }
        }

        impl From<$name> for String {
            fn from(id: $name) -> String {
                [$prefix, id.0.hyphenated().encode_lower(&mut Uuid::encode_buffer())].concat()
            }
        }

        impl TryFrom<String> for $name {
            type Error = BadId;

            fn try_from(text: String) -> Result<Self, BadId> {
                text.parse()
            }
        }
    };
}

id!(EventId, "evt_", "an event");
id!(
    /// One mail in one inbox. Not the Message-ID header.
    MessageId,
    "",
    "a message"
);
id!(ThreadId, "", "a thread");
id!(InboxId, "", "an inbox");
id!(EndpointId, "wh_", "a webhook");
id!(DeliveryId, "dlv_", "a delivery");

impl MessageId {
    /// The event that announces this message. They share a UUID, so either finds the other.
    pub fn event(self) -> EventId {
        EventId(self.0)
    }
}

impl EventId {
    pub fn message(self) -> MessageId {
        MessageId(self.0)
    }
}

impl DeliveryId {
    pub fn of(event: EventId, endpoint: EndpointId) -> Self {
        Self::derive(&[&event.to_string(), &endpoint.to_string()])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn causes_are_not_confused_by_where_they_split() {
        assert_ne!(MessageId::derive(&["ab", "c"]), MessageId::derive(&["a", "bc"]));
    }

    #[test]
    fn an_id_reads_back_only_as_its_own_type() {
        let id = EventId::derive(&["x"]);
        assert_eq!(id.to_string().parse::<EventId>().unwrap(), id);
        let error = id.to_string().parse::<EndpointId>().unwrap_err();
        assert!(error.to_string().ends_with("is not the id of a webhook"));
    }
}
