//! The shape of a sending event, from a configuration set or from an identity.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use serde::Deserialize;
use serde::de::Error;
use serde_json::Value;
use threadpost_formats::SentDetails;
use threadpost_formats::ids::MessageId;

use crate::deliveries::{ForwardTags, Setback};
use crate::intake::envelope::bare_address;
use crate::sending::id_in_stand_in;
use crate::support::clipped;

/// The most headers, and the most tags, that are kept of a sent mail. Every event about the mail
/// stores its own copy of them.
const MAX_DETAILS: usize = 50;
const MAX_DETAIL_CHARS: usize = 1000;
const OUR_HEADERS: [&str; 3] = ["x-ses-", "x-threadpost-", "x-auto-response-suppress"];

#[derive(Debug)]
pub(crate) struct Notification {
    pub(super) kind: NotificationKind,
    pub(super) mail: SentMail,
    pub(super) detail: NotificationDetail,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum NotificationKind {
    Send,
    Delivery,
    Delay,
    Bounce,
    Complaint,
    /// Rejected, or its template could not be rendered.
    Drop,
    Open,
    Click,
    Subscription,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct SentMail {
    pub message_id: String,
    pub timestamp: Option<DateTime<Utc>>,
    source: Option<String>,
    source_arn: Option<String>,
    #[serde(default)]
    pub destination: Vec<String>,
    #[serde(default)]
    headers: Vec<SentHeader>,
    #[serde(default)]
    tags: BTreeMap<String, Vec<String>>,
}

#[derive(Debug, Deserialize)]
struct SentHeader {
    name: String,
    #[serde(default)]
    value: String,
}

/// The fields of every kind's own object. Each kind has some of them.
#[derive(Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct NotificationDetail {
    pub timestamp: Option<DateTime<Utc>>,
    pub recipients: Vec<String>,
    #[serde(
        rename = "bouncedRecipients",
        alias = "complainedRecipients",
        alias = "delayedRecipients"
    )]
    pub affected: Vec<Affected>,
    pub smtp_response: Option<String>,
    pub bounce_type: Option<String>,
    pub bounce_sub_type: Option<String>,
    pub delay_type: Option<String>,
    pub complaint_feedback_type: Option<String>,
    pub complaint_sub_type: Option<String>,
    #[serde(alias = "errorMessage")]
    pub reason: Option<String>,
    pub ip_address: Option<String>,
    pub user_agent: Option<String>,
    pub link: Option<String>,
    pub contact_list: Option<String>,
    pub new_topic_preferences: Option<Preferences>,
    pub old_topic_preferences: Option<Preferences>,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Affected {
    pub email_address: String,
    pub status: Option<String>,
    pub diagnostic_code: Option<String>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Preferences {
    pub unsubscribe_all: bool,
    pub topic_subscription_status: Vec<TopicStatus>,
}

#[derive(Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct TopicStatus {
    topic_name: String,
    pub subscription_status: String,
}

impl Notification {
    pub fn read(payload: &Value) -> serde_json::Result<Self> {
        let name =
            payload.get("eventType").or(payload.get("notificationType")).and_then(Value::as_str);
        let name =
            name.ok_or_else(|| Error::custom("it has no `eventType` or `notificationType`"))?;
        let (kind, field) = match name {
            "Send" => (NotificationKind::Send, "send"),
            "Delivery" => (NotificationKind::Delivery, "delivery"),
            "DeliveryDelay" => (NotificationKind::Delay, "deliveryDelay"),
            "Bounce" => (NotificationKind::Bounce, "bounce"),
            "Complaint" => (NotificationKind::Complaint, "complaint"),
            "Reject" => (NotificationKind::Drop, "reject"),
            "Rendering Failure" | "RenderingFailure" => (NotificationKind::Drop, "failure"),
            "Open" => (NotificationKind::Open, "open"),
            "Click" => (NotificationKind::Click, "click"),
            "Subscription" => (NotificationKind::Subscription, "subscription"),
            _ => return Err(Error::custom(format!("`{name}` is not a known type of event"))),
        };
        let mail = payload.get("mail").ok_or_else(|| Error::missing_field("mail"))?;
        let detail = payload
            .get(field)
            .filter(|detail| !detail.is_null())
            .map(NotificationDetail::deserialize);
        Ok(Self {
            kind,
            mail: SentMail::deserialize(mail)?,
            detail: detail.transpose()?.unwrap_or_default(),
        })
    }

    /// All to whom the mail was sent.
    pub fn recipients(&self) -> &[String] {
        &self.mail.destination
    }

    /// `None` for good news, and for an auto-reply, which SES reports as a bounce with no cause.
    pub(super) fn setback(&self) -> Option<Setback> {
        let NotificationDetail { bounce_type, bounce_sub_type, affected, .. } = &self.detail;
        let diagnostic = affected.iter().find_map(|one| one.diagnostic_code.clone());
        let answer = diagnostic.clone().or(bounce_sub_type.clone()).unwrap_or_default();
        Some(match (self.kind, bounce_type.as_deref()) {
            (NotificationKind::Bounce, Some("Permanent")) => Setback::HardBounce(answer),
            (NotificationKind::Bounce, Some("Transient"))
                if diagnostic.is_none() && answer == "General" =>
            {
                return None;
            }
            (NotificationKind::Bounce, _) => Setback::SoftBounce(answer),
            (NotificationKind::Complaint, _)
                if self.detail.complaint_feedback_type.as_deref() != Some("not-spam") =>
            {
                Setback::Complaint
            }
            (NotificationKind::Drop, _) => Setback::Virus,
            _ => return None,
        })
    }

    /// For a bounce, what the receiving mail server answered.
    pub fn bounce_diagnostic(&self) -> Option<&str> {
        let answer = self.detail.affected.iter().find_map(|one| one.diagnostic_code.as_deref());
        (self.kind == NotificationKind::Bounce).then_some(answer.unwrap_or("SES gives no reason"))
    }
}

impl SentMail {
    fn header(&self, name: &str) -> Option<&str> {
        let found = self.headers.iter().find(|header| header.name.eq_ignore_ascii_case(name));
        found.map(|header| header.value.as_str())
    }

    pub fn sender(&self) -> Option<String> {
        self.source.as_deref().map(bare_address)
    }

    pub fn answer_address(&self) -> Option<String> {
        let first_address = |name| {
            let header = format!("From: {}\r\n\r\n", self.header(name)?);
            Some(threadpost_mail::parse(header.as_bytes()).ok()?.from.into_iter().next()?.address)
        };
        ["Reply-To", "From"].into_iter().find_map(first_address).or_else(|| self.sender())
    }

    pub fn subject(&self) -> String {
        threadpost_mail::decode_words(self.header("Subject").unwrap_or_default())
    }

    /// `id` is the mail's id in Threadpost, where the table knows it.
    pub fn details(&self, id: Option<MessageId>) -> SentDetails {
        let text = |text: &str| clipped(&threadpost_mail::decode_words(text), MAX_DETAIL_CHARS);
        let is_authors = |header: &&SentHeader| {
            let name = header.name.to_ascii_lowercase();
            name.starts_with("x-") && !OUR_HEADERS.iter().any(|ours| name.starts_with(ours))
        };
        let headers = self.headers.iter().filter(is_authors).take(MAX_DETAILS);
        let tags = self.tags.iter().filter(|(name, _)| !name.starts_with("ses:")).take(MAX_DETAILS);
        let mut details = SentDetails::default();
        // SES's first event can arrive before the table links SES's id to the mail. That event
        // carries the Message-ID that we wrote, which contains the mail's id.
        details.id = id.or_else(|| id_in_stand_in(self.cited("Message-ID").first()?));
        details.sent_at = self.timestamp;
        details.from = self.header("From").or(self.source.as_deref()).map(text);
        details.subject = text(self.header("Subject").unwrap_or_default());
        details.headers = headers.map(|one| (text(&one.name), text(&one.value))).collect();
        details.tags =
            tags.filter_map(|(name, all)| Some((text(name), text(all.first()?)))).collect();
        details
    }

    pub fn region(&self) -> Option<&str> {
        self.source_arn.as_deref()?.split(':').nth(3).filter(|region| !region.is_empty())
    }

    pub fn forward_tags(&self) -> Option<ForwardTags> {
        ForwardTags::read(|name| self.tags.get(name)?.first())
    }

    pub fn campaign(&self) -> Option<String> {
        self.tags.get("campaign")?.first().cloned()
    }

    /// The Message-IDs in a header, without brackets.
    pub fn cited(&self, name: &str) -> Vec<String> {
        threadpost_mail::message_ids(self.header(name).unwrap_or_default())
    }
}
