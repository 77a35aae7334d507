//! Sending through SES.

use std::error::Error;

use async_trait::async_trait;
use aws_config::SdkConfig;
use aws_config::retry::RetryConfig;
use aws_sdk_ses::Client;
use aws_sdk_ses::error::{ProvideErrorMetadata, SdkError};
use aws_sdk_ses::operation::send_raw_email::SendRawEmailError;
use aws_sdk_ses::types::RawMessage;
use threadpost_pipeline::ports::{Mailer, OutgoingMail, SendError, SendFailure};

use crate::http_client::{Connections, http_client};
use crate::{explain, failed};

pub struct SesMailer {
    client: Client,
    configuration_set: Option<String>,
}

impl SesMailer {
    pub fn new(aws: &SdkConfig, configuration_set: Option<String>) -> Self {
        let config = aws_sdk_ses::config::Builder::from(aws)
            // A retry after a lost answer would send the mail twice.
            .retry_config(RetryConfig::disabled())
            .http_client(http_client(Connections::NewEachTime));
        Self { client: Client::from_conf(config.build()), configuration_set }
    }
}

#[async_trait]
impl Mailer for SesMailer {
    async fn send(&self, mail: OutgoingMail) -> Result<String, SendError> {
        Ok(self.try_send(mail).await?)
    }

    async fn try_send(
        &self,
        OutgoingMail { from, to, raw }: OutgoingMail,
    ) -> Result<String, SendFailure> {
        let message = RawMessage::builder().data(raw.into()).build();
        let request = self
            .client
            .send_raw_email()
            .source(from)
            .set_destinations(Some(to))
            .raw_message(message.map_err(|error| SendFailure::Refused(explain(&error)))?)
            .set_configuration_set_name(self.configuration_set.clone());
        let sent = request.send().await.map_err(classify)?;
        // An emulator may give the whole Message-ID, where SES gives only its start.
        Ok(sent.message_id.split('@').next().unwrap_or_default().to_owned())
    }
}

fn classify(error: SdkError<SendRawEmailError>) -> SendFailure {
    let failed = failed("SES SendRawEmail");
    match error.raw_response().map(|raw| raw.status()) {
        Some(status) if status.as_u16() == 429 || error.code() == Some("Throttling") => {
            SendFailure::Throttled(explain(&error))
        }
        Some(status) if status.is_client_error() => SendFailure::Refused(explain(&error)),
        None if never_left(&error) => SendFailure::NotSent(failed(error)),
        _ => SendFailure::Unknown(failed(error)),
    }
}

/// Whether the request could not be made, or no connection was opened for it.
fn never_left(error: &SdkError<SendRawEmailError>) -> bool {
    let mut causes = std::iter::successors(Some(error as &dyn Error), |error| (*error).source());
    matches!(error, SdkError::ConstructionFailure(_))
        || causes.any(|cause| {
            cause.downcast_ref().is_some_and(hyper_util::client::legacy::Error::is_connect)
        })
}
