//! The two notices of a new mail. They are read leniently, since AWS leaves out fields.

use chrono::{DateTime, Utc};
use percent_encoding::percent_decode_str;
use serde::Deserialize;
use threadpost_auth::SesVerdicts;

use crate::intake::arrival::{Arrival, Origin};
use crate::ports::BlobRef;

const SES_SETUP_OBJECT: &str = "AMAZON_SES_SETUP_NOTIFICATION";

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct S3Record {
    event_time: Option<DateTime<Utc>>,
    event_name: Option<String>,
    s3: S3Entity,
}

#[derive(Deserialize)]
struct S3Entity {
    object: S3Object,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct S3Object {
    key: String,
    version_id: Option<String>,
}

#[derive(Deserialize)]
pub(super) struct SesNotice {
    mail: SesMail,
    receipt: SesReceipt,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct SesMail {
    message_id: String,
    source: Option<String>,
    timestamp: Option<DateTime<Utc>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct SesReceipt {
    #[serde(default)]
    recipients: Vec<String>,
    spf_verdict: Option<SesVerdict>,
    spam_verdict: Option<SesVerdict>,
    virus_verdict: Option<SesVerdict>,
    action: SesAction,
}

#[derive(Deserialize)]
struct SesVerdict {
    status: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct SesAction {
    object_key: String,
}

pub(super) fn from_s3(S3Record { event_time, event_name, s3 }: S3Record) -> Option<Arrival> {
    let form_encoded = s3.object.key.replace('+', " ");
    let key = percent_decode_str(&form_encoded).decode_utf8_lossy().into_owned();
    let created = event_name.is_none_or(|name| name.contains("ObjectCreated"));
    let blob = BlobRef { key, version: s3.object.version_id };
    (created && is_mail(&blob.key)).then_some(Arrival {
        blob,
        at: event_time,
        origin: Origin::Bucket,
    })
}

pub(super) fn from_ses(SesNotice { mail, receipt }: SesNotice) -> Option<Arrival> {
    let status = |verdict: Option<SesVerdict>| verdict?.status;
    let verdicts = SesVerdicts {
        mail_from: mail.source.unwrap_or_default(),
        spf: status(receipt.spf_verdict),
        spam: status(receipt.spam_verdict),
        virus: status(receipt.virus_verdict),
    };
    let origin = Origin::Ses { id: mail.message_id, rcpt_to: receipt.recipients, verdicts };
    let blob = BlobRef::newest(receipt.action.object_key);
    is_mail(&blob.key).then_some(Arrival { blob, at: mail.timestamp, origin })
}

/// The S3 console makes a folder as an object whose key ends in a slash.
pub(crate) fn is_mail(key: &str) -> bool {
    !matches!(key.rsplit('/').next(), Some("" | SES_SETUP_OBJECT))
}
