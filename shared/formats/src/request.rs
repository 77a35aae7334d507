//! What rendering gives.

use crate::signing::SignedHeaders;

const JSON: &str = "application/json";

/// A body, and the `Content-Type` to send it with.
#[non_exhaustive]
pub struct Payload {
    pub content_type: String,
    pub body: Vec<u8>,
}

impl Payload {
    pub fn new(content_type: &str, body: Vec<u8>) -> Self {
        Self { content_type: content_type.to_owned(), body }
    }

    pub(crate) fn json(body: Vec<u8>) -> Self {
        Self::new(JSON, body)
    }

    pub fn is_json(&self) -> bool {
        self.content_type == JSON
    }

    pub(crate) fn signed(self, headers: SignedHeaders) -> WebhookRequest {
        WebhookRequest { content_type: self.content_type, headers, body: self.body }
    }
}

/// All that a format decides about a POST.
#[non_exhaustive]
pub struct WebhookRequest {
    pub content_type: String,
    /// Without `Content-Type`.
    pub headers: SignedHeaders,
    pub body: Vec<u8>,
}
