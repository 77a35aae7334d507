//! Sending through SES.

use async_trait::async_trait;
use bytes::Bytes;

use crate::support::PortError;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct OutgoingMail {
    pub from: String,
    pub to: Vec<String>,
    pub raw: Vec<u8>,
}

/// A received mail on its way to a person. It may be as large as SES receives.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct OutgoingForward {
    pub from: String,
    pub to: String,
    pub raw: Bytes,
    /// SES repeats these names and values in each event about the mail.
    pub tags: Vec<(&'static str, String)>,
}

/// The refusal of a mail that SES has already received.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct OutgoingBounce {
    /// SES's id for the received mail.
    pub receipt_id: String,
    pub from: String,
    /// The envelope's sender. SES finds it by `receipt_id`.
    pub to: String,
    /// The addresses that did not take the mail.
    pub recipients: Vec<String>,
    pub explanation: &'static str,
}

#[derive(Debug, thiserror::Error)]
pub enum SendError {
    /// The mail was certainly not sent.
    #[error("SES refused the mail: {0}")]
    Refused(String),
    #[error(transparent)]
    Unknown(#[from] PortError),
}

/// A [`SendError`] that also tells apart the failures after which a caller should try again.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SendFailure {
    #[error("SES refused the mail: {0}")]
    Refused(String),
    /// The account is over its sending rate or its daily quota, and nothing was sent.
    #[error("the account is over SES's sending rate or quota: {0}")]
    Throttled(String),
    /// The call cannot have reached SES.
    #[error("{0}")]
    NotSent(PortError),
    /// The mail may have been sent.
    #[error("{0}; the mail may have been sent")]
    Unknown(PortError),
}

impl From<SendFailure> for SendError {
    fn from(failure: SendFailure) -> Self {
        match failure {
            SendFailure::Refused(why) | SendFailure::Throttled(why) => Self::Refused(why),
            SendFailure::NotSent(error) => Self::Refused(error.to_string()),
            SendFailure::Unknown(error) => Self::Unknown(error),
        }
    }
}

#[async_trait]
pub trait Mailer: Send + Sync {
    /// Gives SES's id for the mail.
    async fn send(&self, mail: OutgoingMail) -> Result<String, SendError>;

    /// The same, for a mailer that knows more of why it failed.
    async fn try_send(&self, mail: OutgoingMail) -> Result<String, SendFailure> {
        self.send(mail).await.map_err(|error| match error {
            SendError::Refused(why) => SendFailure::Refused(why),
            SendError::Unknown(error) => SendFailure::Unknown(error),
        })
    }

    /// Gives SES's id for the forward.
    async fn forward(&self, forward: OutgoingForward) -> Result<String, SendFailure> {
        let OutgoingForward { from, to, raw, .. } = forward;
        self.try_send(OutgoingMail { from, to: vec![to], raw: raw.into() }).await
    }

    async fn bounce(&self, _bounce: OutgoingBounce) -> Result<(), SendFailure> {
        Err(SendFailure::Refused("this mailer sends no bounces".into()))
    }
}
