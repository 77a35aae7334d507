//! The first six formats, under the closed type that they were released with.

use std::fmt;
use std::str::FromStr;

use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::event::{Event, EventType};
use crate::ids::EndpointId;
use crate::wire::{MIN_SECRET_CHARS, Signing};
use crate::wire_format::join;
use crate::{Keys, Rendering, Secret, SignedHeaders, WireError, WireFormat};

// Released code matches on this without a wildcard, so a new format goes into `WireFormat` alone.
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

impl From<Format> for WireFormat {
    fn from(format: Format) -> Self {
        match format {
            Format::Threadpost => Self::Threadpost,
            Format::Mailman => Self::Mailman,
            Format::MailWebhook => Self::MailWebhook,
            Format::Primitive => Self::Primitive,
            Format::Mailbuttons => Self::Mailbuttons,
            Format::MailChannels => Self::MailChannels,
        }
    }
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

    pub fn event_types(self) -> &'static [EventType] {
        WireFormat::from(self).event_types()
    }

    pub fn check_event_type(self, event_type: EventType) -> Result<(), FormatError> {
        let checked = WireFormat::from(self).check_event_type(event_type);
        checked.map_err(|_| FormatError::CannotExpress(self, event_type))
    }

    /// Whether rendering this event takes [`Rendering::raw_mail`].
    pub fn embeds_raw_mail(self, event: &Event) -> bool {
        WireFormat::from(self).embeds_raw_mail(event)
    }

    pub fn body(self, event: &Event, rendering: &Rendering) -> Result<Vec<u8>, FormatError> {
        let body = WireFormat::from(self).preview(event, rendering).map(|payload| payload.body);
        body.map_err(|_| FormatError::CannotExpress(self, event.event_type()))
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
        let signing = Signing::new(body, event, endpoint_id, now, keys);
        WireFormat::from(self).sign(&signing).map_err(|_| FormatError::SecretNotBase64)
    }

    pub fn check_secret(self, secret: &Secret) -> Result<(), FormatError> {
        WireFormat::from(self).check_secret(secret).map_err(|error| match error {
            WireError::ShortSecret(_) => FormatError::ShortSecret,
            _ => FormatError::SecretNotBase64,
        })
    }

    /// Spells random bytes as this format's verifiers expect a secret.
    pub fn secret_from(self, random: [u8; 32]) -> Secret {
        WireFormat::from(self).secret_from(random)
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
