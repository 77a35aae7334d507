//! Sending through SES. Forwards take its v2 API, for their size, and only v1 can bounce.

use std::error::Error;
use std::time::Duration;

use async_trait::async_trait;
use aws_config::SdkConfig;
use aws_config::retry::RetryConfig;
use aws_config::timeout::TimeoutConfig;
use aws_sdk_ses::config::http::HttpResponse;
use aws_sdk_ses::error::{BuildError, ProvideErrorMetadata, SdkError};
use aws_sdk_ses::types::{BounceType, BouncedRecipientInfo, RawMessage};
use aws_sdk_sesv2::types as v2;
use threadpost_pipeline::ports::{
    Mailer, OutgoingBounce, OutgoingForward, OutgoingMail, SendError, SendFailure,
};

use crate::http_client::{Connections, http_client};
use crate::{explain, failed};

/// That of a whole attempt at a delivery. The usual limit for one call is too short for 40 MB.
const FORWARD_TIMEOUT: Duration = Duration::from_secs(30);

/// Most invocations send no mail, so each call builds its own client.
pub struct SesMailer {
    aws: SdkConfig,
    configuration_set: Option<String>,
    /// It never tracks opens or clicks, since that would change a forward's body.
    forwards_configuration_set: Option<String>,
}

impl SesMailer {
    pub fn new(
        aws: &SdkConfig,
        configuration_set: Option<String>,
        forwards_configuration_set: Option<String>,
    ) -> Self {
        let aws = aws
            .to_builder()
            // A retry after a lost answer would send the mail twice.
            .retry_config(RetryConfig::disabled())
            .http_client(http_client(Connections::NewEachTime));
        Self { aws: aws.build(), configuration_set, forwards_configuration_set }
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
        let request = aws_sdk_ses::Client::new(&self.aws)
            .send_raw_email()
            .source(from)
            .set_destinations(Some(to))
            .raw_message(message.map_err(unbuildable)?)
            .set_configuration_set_name(self.configuration_set.clone());
        let sent = request.send().await.map_err(classify("SES SendRawEmail"))?;
        Ok(ses_id(&sent.message_id))
    }

    async fn forward(&self, forward: OutgoingForward) -> Result<String, SendFailure> {
        let OutgoingForward { from, to, raw, tags, .. } = forward;
        let message = v2::RawMessage::builder().data(Vec::from(raw).into()).build();
        let tag = |(name, value)| v2::MessageTag::builder().name(name).value(value).build();
        let tags = tags.into_iter().map(tag).collect::<Result<_, _>>();
        let request = aws_sdk_sesv2::Client::new(&self.aws)
            .send_email()
            .from_email_address(from)
            .destination(v2::Destination::builder().to_addresses(to).build())
            .content(v2::EmailContent::builder().raw(message.map_err(unbuildable)?).build())
            .set_email_tags(Some(tags.map_err(unbuildable)?))
            .set_configuration_set_name(self.forwards_configuration_set.clone());
        let timeouts = TimeoutConfig::builder().operation_attempt_timeout(FORWARD_TIMEOUT).build();
        let patient = aws_sdk_sesv2::config::Builder::default().timeout_config(timeouts);
        let sent = request.customize().config_override(patient).send().await;
        Ok(ses_id(sent.map_err(classify("SES SendEmail"))?.message_id().unwrap_or_default()))
    }

    async fn bounce(&self, bounce: OutgoingBounce) -> Result<(), SendFailure> {
        let refused = |recipient| {
            let info = BouncedRecipientInfo::builder().recipient(recipient);
            info.bounce_type(BounceType::ContentRejected).build()
        };
        let recipients = bounce.recipients.into_iter().map(refused).collect::<Result<_, _>>();
        let request = aws_sdk_ses::Client::new(&self.aws)
            .send_bounce()
            .original_message_id(bounce.receipt_id)
            .bounce_sender(bounce.from)
            .explanation(bounce.explanation)
            .set_bounced_recipient_info_list(Some(recipients.map_err(unbuildable)?));
        request.send().await.map(drop).map_err(classify("SES SendBounce"))
    }
}

/// An emulator may give the whole Message-ID, where SES gives only its start.
fn ses_id(given: &str) -> String {
    given.split('@').next().unwrap_or_default().to_owned()
}

fn unbuildable(error: BuildError) -> SendFailure {
    SendFailure::Refused(explain(&error))
}

fn classify<E: ProvideErrorMetadata + Error + 'static>(
    call: &'static str,
) -> impl Fn(SdkError<E, HttpResponse>) -> SendFailure {
    move |error| {
        let is_over_limit = matches!(error.code(), Some("Throttling" | "LimitExceededException"));
        match error.raw_response().map(|raw| raw.status()) {
            Some(status) if status.as_u16() == 429 || is_over_limit => {
                SendFailure::Throttled(explain(&error))
            }
            Some(status) if status.is_client_error() => SendFailure::Refused(explain(&error)),
            None if never_left(&error) => SendFailure::NotSent(failed(call)(error)),
            _ => SendFailure::Unknown(failed(call)(error)),
        }
    }
}

/// Whether the request could not be made, or no connection was opened for it.
fn never_left(error: &SdkError<impl Error + 'static, HttpResponse>) -> bool {
    let mut causes = std::iter::successors(Some(error as &dyn Error), |error| (*error).source());
    matches!(error, SdkError::ConstructionFailure(_))
        || causes.any(|cause| {
            cause.downcast_ref().is_some_and(hyper_util::client::legacy::Error::is_connect)
        })
}
