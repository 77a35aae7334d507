//! The demo's endpoint. It checks signatures as a consumer would, with none of the sender's code.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::http::{HeaderMap, StatusCode};
use base64::prelude::*;
use bytes::Bytes;
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;
use tokio::sync::mpsc::UnboundedSender;

pub struct ReceivedWebhook {
    pub body: Bytes,
    pub verified: bool,
    pub status: StatusCode,
}

/// The endpoint answers its first webhook with 503, to show a retry.
pub fn router(key: [u8; 32], arrivals: UnboundedSender<ReceivedWebhook>) -> Router {
    let is_first = Arc::new(AtomicBool::new(true));
    let receive = async move |headers: HeaderMap, body: Bytes| {
        let verified = verify(&key, &headers, &body).is_some();
        let status = match verified {
            false => StatusCode::UNAUTHORIZED,
            true if is_first.swap(false, Ordering::Relaxed) => StatusCode::SERVICE_UNAVAILABLE,
            true => StatusCode::OK,
        };
        arrivals.send(ReceivedWebhook { body, verified, status }).ok();
        status
    };
    Router::new().route("/", axum::routing::post(receive)).layer(DefaultBodyLimit::disable())
}

fn verify(key: &[u8], headers: &HeaderMap, body: &[u8]) -> Option<()> {
    let header = |name| headers.get(name)?.to_str().ok();
    let signature =
        BASE64_STANDARD.decode(header("webhook-signature")?.strip_prefix("v1,")?).ok()?;
    let prefix = format!("{}.{}.", header("webhook-id")?, header("webhook-timestamp")?);
    let mac = Hmac::<Sha256>::new_from_slice(key).ok()?;
    mac.chain_update(prefix).chain_update(body).verify_slice(&signature).ok()
}
