//! Sending through SES.

use async_trait::async_trait;
use aws_config::SdkConfig;
use aws_config::retry::RetryConfig;
use aws_sdk_ses::Client;
use aws_sdk_ses::types::RawMessage;
use threadpost_pipeline::ports::{Mailer, OutgoingMail, SendError};

use crate::{explain, failed};

pub struct SesMailer {
    client: Client,
    configuration_set: Option<String>,
}

impl SesMailer {
    pub fn new(aws: &SdkConfig, configuration_set: Option<String>) -> Self {
        // A retry after a lost answer would send the mail twice.
        let config = aws_sdk_ses::config::Builder::from(aws).retry_config(RetryConfig::disabled());
        Self { client: Client::from_conf(config.build()), configuration_set }
    }
}

#[async_trait]
impl Mailer for SesMailer {
    async fn send(
        &self,
        OutgoingMail { from, to, raw }: OutgoingMail,
    ) -> Result<String, SendError> {
        let message = RawMessage::builder().data(raw.into()).build();
        let request = self
            .client
            .send_raw_email()
            .source(from)
            .set_destinations(Some(to))
            .raw_message(message.map_err(|error| SendError::Refused(explain(&error)))?)
            .set_configuration_set_name(self.configuration_set.clone());
        match request.send().await {
            // An emulator may give the whole Message-ID, where SES gives only its start.
            Ok(sent) => Ok(sent.message_id.split('@').next().unwrap_or_default().to_owned()),
            Err(error)
                if error.raw_response().is_some_and(|raw| raw.status().is_client_error()) =>
            {
                Err(SendError::Refused(explain(&error)))
            }
            Err(error) => Err(failed("SES SendRawEmail")(error).into()),
        }
    }
}
