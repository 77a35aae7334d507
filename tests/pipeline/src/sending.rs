//! SES's events about mail that was sent.

use serde_json::{Value, json};

pub const SENDING_EVENTS: [&str; 10] = [
    "Send",
    "Delivery",
    "DeliveryDelay",
    "Bounce",
    "Complaint",
    "Reject",
    "Rendering Failure",
    "Open",
    "Click",
    "Subscription",
];

/// As a configuration set publishes it, for a mail from help@example.net to ada@example.com.
pub fn sending_event(event_type: &str, ses_id: &str) -> Value {
    let (field, detail) = detail(event_type);
    let mail = json!({
        "messageId": ses_id,
        "timestamp": "2026-07-14T07:58:00.250Z",
        "source": "Help Desk <help@example.net>",
        "sourceArn": "arn:aws:ses:us-east-1:000000000000:identity/example.net",
        "destination": ["ada@example.com"],
        "headers": [{ "name": "From", "value": "Help Desk <help@example.net>" }],
        "tags": { "ses:configuration-set": ["threadpost"], "campaign": ["summer"] },
    });
    json!({ "eventType": event_type, "mail": mail, field: detail })
}

fn detail(event_type: &str) -> (&'static str, Value) {
    let at = "2026-07-14T07:59:30.750Z";
    let ada = |status: &str, code: &str| json!([{ "emailAddress": "ada@example.com", "status": status, "diagnosticCode": code }]);
    let (field, mut detail) = match event_type {
        "Send" => return ("send", json!({})),
        "Reject" => return ("reject", json!({ "reason": "Bad content" })),
        "Rendering Failure" => {
            return ("failure", json!({ "templateName": "welcome", "errorMessage": "No `name`" }));
        }
        "Delivery" => (
            "delivery",
            json!({ "recipients": ["ada@example.com"], "smtpResponse": "250 2.0.0 Queued" }),
        ),
        "DeliveryDelay" => (
            "deliveryDelay",
            json!({
                "delayType": "MailboxFull",
                "delayedRecipients": ada("4.2.2", "smtp; 452 4.2.2 Over quota"),
            }),
        ),
        "Bounce" => (
            "bounce",
            json!({
                "bounceType": "Permanent", "bounceSubType": "NoEmail",
                "bouncedRecipients": ada("5.1.1", "smtp; 550 5.1.1 Nobody here"),
            }),
        ),
        "Complaint" => (
            "complaint",
            json!({
                "complaintFeedbackType": "abuse", "complaintSubType": null,
                "complainedRecipients": [{ "emailAddress": "ada@example.com" }],
            }),
        ),
        "Open" => ("open", json!({ "ipAddress": "192.0.2.7", "userAgent": "Reader/3" })),
        "Click" => (
            "click",
            json!({
                "ipAddress": "192.0.2.7", "userAgent": "Reader/3",
                "link": "https://example.net/offer",
            }),
        ),
        "Subscription" => (
            "subscription",
            json!({
                "contactList": "news",
                "oldTopicPreferences": { "unsubscribeAll": false },
                "newTopicPreferences": { "unsubscribeAll": true },
            }),
        ),
        _ => panic!("SES has no event {event_type}"),
    };
    detail["timestamp"] = at.into();
    (field, detail)
}
