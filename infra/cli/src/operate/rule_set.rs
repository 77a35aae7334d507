//! Activating the stack's SES rule set, and remembering which set that displaced.

use std::sync::Arc;

use anyhow::Result;
use threadpost_local::RecordedMetrics;
use threadpost_pipeline::ports::{BlobRef, Blobs};

use super::Session;
use super::ses::Ses;
use crate::io::confirm;

/// In the bucket. It holds the displaced set's name, or nothing if none was active.
const DISPLACED: &str = "setup/displaced-rule-set";
const MAX_NAME_BYTES: u64 = 64;

fn bucket(session: &Session) -> Result<Arc<dyn Blobs>> {
    Ok(session.stack.ports(&session.aws, Arc::new(RecordedMetrics::default()))?.blobs)
}

/// Gives the set's name.
pub async fn activate(session: &Session, agreed: bool) -> Result<String> {
    let (ses, ours) = (Ses::new(&session.aws), session.stack.required("RuleSetName")?);
    let active = ses.active_rule_set().await?;
    match &active {
        Some(active) if active.name == ours => return Ok(ours),
        Some(active) => confirm(
            &format!(
                "Activating the rule set {ours} stops {other}, and the mail that its {} rules receive. \
                 To keep both, deploy with ReceiptRuleSet={other} instead. Displace it?",
                active.rules.len(),
                other = active.name,
            ),
            agreed,
        )?,
        None => {}
    }
    let displaced = active.map(|active| active.name).unwrap_or_default();
    bucket(session)?.put(DISPLACED, displaced.into(), Default::default()).await?;
    ses.activate(Some(&ours)).await?;
    Ok(ours)
}

pub async fn displaced(session: &Session) -> Result<Option<String>> {
    let blob = BlobRef { key: DISPLACED.into(), version: None };
    let bytes = bucket(session)?.get(&blob, MAX_NAME_BYTES).await?.and_then(|blob| blob.bytes);
    let name = bytes.map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    Ok(name.filter(|name| !name.is_empty()))
}
