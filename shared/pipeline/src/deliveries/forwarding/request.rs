//! Sending a forward, or the notice that takes its place.

use bytes::Bytes;

use super::notice::Notice;
use super::tags::ForwardTags;
use crate::ports::{Clock, Mailer, OutgoingForward, SendFailure, retry_if_throttled};

pub(crate) struct ForwardRequest {
    pub(super) from: String,
    pub(super) to: String,
    pub(super) tags: ForwardTags,
    /// The error is the notice's reason.
    pub(super) whole: Result<Bytes, String>,
    pub(super) notice: Notice,
}

impl ForwardRequest {
    /// The mail that SES is given first.
    pub fn into_mail(self) -> Vec<u8> {
        self.whole
            .map_or_else(|reason| self.notice.to_mail(&self.notice.headers[0], &reason), Vec::from)
    }

    /// Says what was sent. SES's errors do not tell a bad mail from a bad account. But if the account
    /// is at fault, SES refuses the notice too, and the attempt fails as it should.
    pub async fn send(self, mailer: &dyn Mailer, clock: &dyn Clock) -> Result<String, SendFailure> {
        let Self { from, to, tags, whole, notice } = self;
        let send = |raw: Bytes, is_notice| {
            let tags = ForwardTags { is_notice, ..tags }.to_pairs();
            let forward = OutgoingForward { from: from.clone(), to: to.clone(), raw, tags };
            retry_if_throttled(clock, move || mailer.forward(forward.clone()))
        };
        let (told, logged) = match whole {
            Err(reason) => (reason.clone(), reason),
            Ok(raw) => match send(raw, false).await {
                Ok(id) => return Ok(format!("forwarded, with the SES id {id}")),
                // SES's own words may name the account's roles, so only the operator reads them.
                Err(refusal @ SendFailure::Refused(_)) => {
                    ("Amazon SES refused it".into(), refusal.to_string())
                }
                Err(failure) => return Err(failure),
            },
        };
        let [usual, plainest] = &notice.headers;
        let id = match send(notice.to_mail(usual, &told).into(), true).await {
            Err(SendFailure::Refused(_)) => {
                send(notice.to_mail(plainest, &told).into(), true).await?
            }
            sent => sent?,
        };
        Ok(format!("sent a notice with links, with the SES id {id}, because {logged}"))
    }
}
