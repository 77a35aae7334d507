//! Deliveries, their attempts and their endpoints.

use serde::Deserialize;

use crate::wording::Time;

#[derive(Deserialize)]
pub struct Delivery {
    pub id: String,
    pub webhook_id: String,
    pub event_id: String,
    pub event_type: String,
    pub thread_id: String,
    pub status: String,
    pub round: u32,
    pub attempt_count: u32,
    pub queued_at: Time,
    pub next_attempt_at: Option<Time>,
    pub last_error: Option<String>,
    pub attempts: Vec<Attempt>,
}

impl Delivery {
    pub fn is_pending(&self) -> bool {
        self.status == "pending"
    }

    pub fn is_held(&self) -> bool {
        self.status == "held"
    }
}

#[derive(Deserialize)]
pub struct Attempt {
    pub started_at: Time,
    pub round: u32,
    pub probe: bool,
    pub status: Option<u16>,
    pub latency_ms: u64,
    pub reply: Option<String>,
    pub error: Option<String>,
}

impl Attempt {
    pub fn result(&self) -> &'static str {
        match (self.status, &self.error) {
            (None, None) => "unfinished",
            (Some(200..300), None) => "succeeded",
            _ => "failed",
        }
    }
}

#[derive(Deserialize)]
pub struct Endpoint {
    pub id: String,
    pub url: String,
    pub format: String,
    pub events: Vec<String>,
    pub status: String,
    pub consecutive_failures: u32,
    auto_resume: bool,
    disabled_by: Option<String>,
    pub disabled_at: Option<Time>,
}

impl Endpoint {
    pub fn is_disabled(&self) -> bool {
        self.status == "disabled"
    }

    pub fn health(&self) -> String {
        match (self.disabled_by.as_deref(), self.consecutive_failures) {
            (Some("operator"), _) => "An operator disabled it.".into(),
            (Some("gone"), _) => "It answered 410 Gone.".into(),
            (Some(_), count) if self.auto_resume => {
                format!("{count} attempts in a row failed. It resumes when a probe succeeds.")
            }
            (_, 0) => "No recent failures.".into(),
            (_, 1) => "The last attempt failed.".into(),
            (_, count) => format!("{count} attempts in a row failed."),
        }
    }
}

pub struct Endpoints(pub Vec<Endpoint>);

impl Endpoints {
    pub fn url_of(&self, id: &str) -> &str {
        self.0.iter().find(|one| one.id == id).map_or("a deleted endpoint", |one| &one.url)
    }

    pub fn unhealthy(&self) -> impl Iterator<Item = &Endpoint> {
        self.0.iter().filter(|one| one.status != "active")
    }
}
