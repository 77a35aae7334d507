//! Activating the stack's SES rule set, and remembering which set that displaced.

use anyhow::Result;
use threadpost_pipeline::ports::BlobRef;

use super::DeployedStack;
use super::ses::Ses;
use crate::io::confirm;
use crate::output::counted;

/// In the bucket. It holds the displaced set's name, or nothing if none was active.
const DISPLACED: &str = "setup/displaced-rule-set";
const MAX_NAME_BYTES: u64 = 64;

/// Gives the set's name.
pub async fn activate(deployed: &DeployedStack, agreed: bool) -> Result<String> {
    let (ses, ours) = (Ses::new(&deployed.aws), deployed.stack.required("RuleSetName")?);
    let active = ses.active_rule_set().await?;
    deployed.name_target();
    match &active {
        Some(active) if active.name == ours => return Ok(ours),
        Some(active) => confirm(
            &format!(
                "Activating the rule set {ours} stops {other}, and the mail of its {}. \
                 To keep both, deploy with ReceiptRuleSet={other} instead. Activate it anyway?",
                counted(active.rules.len(), "rule"),
                other = active.name,
            ),
            agreed,
        )?,
        None => {}
    }
    let displaced = active.map(|active| active.name).unwrap_or_default();
    deployed.bucket.put(DISPLACED, displaced.into(), Default::default()).await?;
    ses.activate(Some(&ours)).await?;
    Ok(ours)
}

pub async fn displaced(deployed: &DeployedStack) -> Result<Option<String>> {
    let blob = BlobRef { key: DISPLACED.into(), version: None };
    let bytes = deployed.bucket.get(&blob, MAX_NAME_BYTES).await?.and_then(|blob| blob.bytes);
    let name = bytes.map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    Ok(name.filter(|name| !name.is_empty()))
}
