//! Reading a trigger out of any of the wrappers that AWS puts round it.

use serde::Deserialize;
use serde_json::Value;

use super::notices::{S3Record, SesNotice, from_s3, from_ses};
use crate::intake::arrival::Arrival;
use crate::intake::feedback::Notification;

const MAX_WRAPPERS: usize = 10;

#[derive(Debug)]
pub(crate) enum Trigger {
    Mail(Arrival),
    Feedback(Box<Notification>),
    Unreadable { payload: Value, reason: String },
}

impl Trigger {
    /// Leaves out what AWS sends only to test a subscription.
    pub fn read_all(payload: &Value) -> Vec<Self> {
        unwrap_triggers(payload, MAX_WRAPPERS)
    }
}

fn unwrap_triggers(payload: &Value, wrappers: usize) -> Vec<Trigger> {
    let inner = ["requestPayload", "Records", "Sns", "Message", "detail"]
        .into_iter()
        .find_map(|name| payload.get(name));
    let read = match (payload, inner) {
        _ if wrappers == 0 => Err("it is wrapped too many times".to_owned()),
        (Value::Array(all), _) => {
            return all.iter().flat_map(|one| unwrap_triggers(one, wrappers - 1)).collect();
        }
        (_, Some(inner)) => return unwrap_triggers(inner, wrappers - 1),
        (Value::String(text), _) if text.starts_with("Successfully validated SNS topic") => {
            Ok(None)
        }
        (Value::String(text), _) => match serde_json::from_str(text) {
            Ok(inner) => return unwrap_triggers(&inner, wrappers - 1),
            Err(_) => Err("it is not JSON".to_owned()),
        },
        _ => read(payload).map_err(|error| error.to_string()),
    };
    let unreadable = |reason| Some(Trigger::Unreadable { payload: payload.clone(), reason });
    read.unwrap_or_else(unreadable).into_iter().collect()
}

fn read(payload: &Value) -> serde_json::Result<Option<Trigger>> {
    let says = |name: &str, text: &str| payload.get(name).is_some_and(|value| value == text);
    Ok(
        if says("Event", "s3:TestEvent")
            || says("notificationType", "AmazonSnsSubscriptionSucceeded")
        {
            None
        } else if payload.get("s3").is_some() {
            from_s3(S3Record::deserialize(payload)?).map(Trigger::Mail)
        } else if says("notificationType", "Received") {
            from_ses(SesNotice::deserialize(payload)?).map(Trigger::Mail)
        } else {
            Some(Trigger::Feedback(Notification::read(payload)?.into()))
        },
    )
}
