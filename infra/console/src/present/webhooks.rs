//! Webhooks, which the pages call endpoints.

use threadpost_formats::ids::EndpointId;
use threadpost_pipeline::api::types::{DisabledBy, HealthStatus, Webhook};

pub trait WebhookExt {
    fn is_disabled(&self) -> bool;
    /// A sentence on its recent failures, or on why it is disabled.
    fn health(&self) -> String;
    fn rule_as_json(&self) -> Option<String>;
}

impl WebhookExt for Webhook {
    fn is_disabled(&self) -> bool {
        self.status == HealthStatus::Disabled
    }

    fn rule_as_json(&self) -> Option<String> {
        serde_json::to_string_pretty(self.r#match.as_ref()?).ok()
    }

    fn health(&self) -> String {
        match (self.disabled_by, self.consecutive_failures) {
            (Some(DisabledBy::Operator), _) => "An operator disabled it.".into(),
            (Some(DisabledBy::Gone), _) => "It answered 410 Gone.".into(),
            (Some(DisabledBy::Failures), count) if self.auto_resume => {
                format!("{count} attempts in a row failed. It resumes when a probe succeeds.")
            }
            (_, 0) => "No recent failures.".into(),
            (_, 1) => "The last attempt failed.".into(),
            (_, count) => format!("{count} attempts in a row failed."),
        }
    }
}

pub trait WebhookListExt {
    fn url_of(&self, id: &EndpointId) -> &str;
    fn unhealthy(&self) -> impl Iterator<Item = &Webhook>;
}

impl WebhookListExt for [Webhook] {
    fn url_of(&self, id: &EndpointId) -> &str {
        self.iter().find(|one| one.id == *id).map_or("a deleted endpoint", |one| one.url.as_str())
    }

    fn unhealthy(&self) -> impl Iterator<Item = &Webhook> {
        self.iter().filter(|one| one.status != HealthStatus::Active)
    }
}
