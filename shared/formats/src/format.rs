//! The list of wire formats.

use std::fmt;
use std::str::FromStr;

use base64::prelude::*;
use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::event::{Event, EventType};
use crate::ids::{EndpointId, EventId};
use crate::wire::{self, NotBase64, Signing, Wire};
use crate::{Keys, Rendering, Secret, SignedHeaders};

const MIN_SECRET_CHARS: usize = 32;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    #[default]
    Threadpost,
    Mailman,
    MailWebhook,
    Primitive,
    Mailbuttons,
    MailChannels,
}

#[derive(Debug, thiserror::Error)]
pub enum FormatError {
    #[error("`{0}` is not a format; use one of {names}", names = join(&Format::ALL))]
    Unknown(String),
    #[error("the {0} format cannot express {1}; it has {has}", has = join(.0.event_types()))]
    CannotExpress(Format, EventType),
    #[error("a secret needs at least {MIN_SECRET_CHARS} characters")]
    ShortSecret,
    #[error("a secret for the threadpost format is `whsec_` and base64; leave it out to get one")]
    SecretNotBase64,
}

fn join(items: &[impl ToString]) -> String {
    items.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

impl Format {
    pub const ALL: [Self; 6] = [
        Self::Threadpost,
        Self::Mailman,
        Self::MailWebhook,
        Self::Primitive,
        Self::Mailbuttons,
        Self::MailChannels,
    ];

    fn wire(self) -> &'static Wire {
        match self {
            Self::Threadpost => &wire::threadpost::WIRE,
            Self::Mailman => &wire::mailman::WIRE,
            Self::MailWebhook => &wire::mailwebhook::WIRE,
            Self::Primitive => &wire::primitive::WIRE,
            Self::Mailbuttons => &wire::mailbuttons::WIRE,
            Self::MailChannels => &wire::mailchannels::WIRE,
        }
    }

    pub fn event_types(self) -> &'static [EventType] {
        self.wire().event_types
    }

    pub fn check_event_type(self, event_type: EventType) -> Result<(), FormatError> {
        let known = self.event_types().contains(&event_type);
        known.then_some(()).ok_or(FormatError::CannotExpress(self, event_type))
    }

    /// Whether rendering this event takes [`Rendering::raw_mail`].
    pub fn embeds_raw_mail(self, event: &Event) -> bool {
        self == Self::Primitive && event.received().is_some_and(wire::primitive::is_inlined)
    }

    pub fn body(self, event: &Event, rendering: &Rendering) -> Result<Vec<u8>, FormatError> {
        self.check_event_type(event.event_type())?;
        let body = (self.wire().body)(event, rendering);
        body.ok_or(FormatError::CannotExpress(self, event.event_type()))
    }

    /// The headers for `body`, which is the rendered `event`, or a challenge if there is none.
    pub fn sign(
        self,
        body: &[u8],
        event: Option<&Event>,
        endpoint_id: EndpointId,
        now: DateTime<Utc>,
        keys: &Keys,
    ) -> Result<SignedHeaders, FormatError> {
        let challenge_id = || EventId::derive(&[&String::from_utf8_lossy(body)]);
        (self.wire().sign)(&Signing {
            body,
            event,
            id: event.map_or_else(challenge_id, |event| event.id),
            endpoint_id,
            timestamp: now.timestamp(),
            keys,
        })
        .map_err(|NotBase64| FormatError::SecretNotBase64)
    }

    pub fn check_secret(self, secret: &Secret) -> Result<(), FormatError> {
        if secret.expose().chars().count() < MIN_SECRET_CHARS {
            return Err(FormatError::ShortSecret);
        }
        if self == Self::Threadpost {
            wire::threadpost::signing_key(secret)
                .map_err(|NotBase64| FormatError::SecretNotBase64)?;
        }
        Ok(())
    }

    /// Spells random bytes as this format's verifiers expect a secret.
    pub fn secret_from(self, random: [u8; 32]) -> Secret {
        match self {
            Self::Threadpost => Secret::new(format!("whsec_{}", BASE64_STANDARD.encode(random))),
            _ => Secret::new(hex::encode(random)),
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl FromStr for Format {
    type Err = FormatError;

    fn from_str(name: &str) -> Result<Self, FormatError> {
        let found = Self::ALL.into_iter().find(|format| format.to_string() == name);
        found.ok_or_else(|| FormatError::Unknown(name.to_owned()))
    }
}
