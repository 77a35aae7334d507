//! Checks the stack key, and the operator's KMS key: its state, its kind and its policy.

use anyhow::{Context, Result};
use aws_sdk_kms::types::{KeyMetadata, KeySpec, KeyState};
use serde_json::Value;

use super::finding::{Finding, Level, ok, problem, warning};
use super::key_policy::{Access, KeyUser};
use crate::aws::DeployedStack;
use crate::aws::deployed::account_in;
use crate::aws::ses::aws_error;
use crate::aws::stack_key::read_checked;

const DATA_KEYS: &[&str] = &["kms:GenerateDataKey", "kms:Decrypt"];
const FOR_LOGS: &[&str] =
    &["kms:Encrypt", "kms:Decrypt", "kms:ReEncryptFrom", "kms:GenerateDataKey", "kms:DescribeKey"];
const REMEDY: &str = "Add its statement from the key policy in docs/guides/security.md.";

pub(super) async fn stack_key(deployed: &DeployedStack) -> Result<Vec<Finding>> {
    let arn = deployed.stack.required("StackKeyArn")?;
    Ok(vec![match read_checked(&deployed.aws, &arn, &deployed.pipeline).await {
        Ok(_) => ok("the stack key opens every endpoint's secret"),
        Err(error) => problem(
            format!("{error:#}"),
            "If the stack key was edited, put back its last good value, which Secrets Manager keeps \
             as AWSPREVIOUS. `threadpost rotate-key` is the way to change it.",
        ),
    }])
}

pub(super) async fn kms_key(deployed: &DeployedStack) -> Result<Vec<Finding>> {
    match deployed.stack.optional("KmsKeyArn") {
        Some(arn) => check(deployed, arn).await,
        None => Ok(Vec::new()),
    }
}

/// One of them may be the next `KmsKeyArn`, and this is the last chance to check it before mail
/// depends on it. It may also be for an endpoint's queue, so its faults are only warnings.
pub(super) async fn extra_kms_keys(deployed: &DeployedStack) -> Result<Vec<Finding>> {
    let all = deployed.stack.optional("ExtraKmsKeyArns").unwrap_or_default().split(',');
    let mut findings = Vec::new();
    for arn in all.filter(|arn| account_in(arn) == deployed.account) {
        let found = check(deployed, arn).await.unwrap_or_else(|error| {
            vec![warning(
                format!("{error:#}"),
                "Take the key out of ExtraKmsKeyArns if it is gone.",
            )]
        });
        let faults = found.into_iter().filter(|finding| finding.level != Level::Ok);
        findings.extend(faults.map(|Finding { detail, remedy, .. }| {
            warning(format!("if {arn} became KmsKeyArn: {detail}"), remedy.unwrap_or_default())
        }));
    }
    Ok(findings)
}

async fn check(deployed: &DeployedStack, arn: &str) -> Result<Vec<Finding>> {
    let kms = aws_sdk_kms::Client::new(&deployed.aws);
    let [_, partition, _, region, account, ..] = Vec::from_iter(arn.split(':'))[..] else {
        anyhow::bail!("{arn} is not the ARN of a key");
    };
    if region != deployed.region {
        let detail = format!("the KMS key is in {region}, and the stack in {}", deployed.region);
        return Ok(vec![problem(detail, "Deploy with a key of the stack's own region.")]);
    }
    let key = kms.describe_key().key_id(arn).send().await.map_err(aws_error("read the KMS key"))?;
    let mut findings = vec![judge_key(&key.key_metadata.context("KMS did not describe the key")?)];
    if account != deployed.account {
        let detail = "KMS shows a key's policy only to the key's own account";
        findings.push(warning(detail, "`threadpost selftest` shows whether the key works."));
        return Ok(findings);
    }
    let policy = kms.get_key_policy().key_id(arn).policy_name("default").send().await;
    let policy = policy.map_err(aws_error("read the KMS key's policy"))?.policy.unwrap_or_default();
    let policy: Value = serde_json::from_str(&policy).context("the key's policy is not JSON")?;
    let users = users(partition, region, account, &deployed.name);
    findings
        .extend(users.iter().map(|(who, without, user)| judge_user(who, without, user, &policy)));
    Ok(findings)
}

fn judge_key(key: &KeyMetadata) -> Finding {
    match (key.key_state(), key.key_spec()) {
        (Some(KeyState::Enabled), None | Some(KeySpec::SymmetricDefault)) => {
            ok("the KMS key is enabled")
        }
        (Some(KeyState::Enabled), _) => {
            problem("the KMS key is not for symmetric encryption", "Deploy with one that is.")
        }
        (state, _) => problem(
            format!("the KMS key is {}", state.map_or("in an unknown state", KeyState::as_str)),
            "Cancel its deletion if one is pending, and enable it. Until then SES cannot store mail.",
        ),
    }
}

/// Each with its name, and with what happens if the key refuses it.
fn users(
    partition: &str,
    region: &str,
    account: &str,
    stack: &str,
) -> [(&'static str, &'static str, KeyUser); 5] {
    let service = |name: &str| KeyUser {
        principals: vec![format!("{name}.amazonaws.com")],
        role_prefix: None,
        actions: DATA_KEYS,
        context: vec![("aws:sourceaccount", account.into())],
    };
    let roles = KeyUser {
        principals: vec![format!("arn:{partition}:iam::{account}:root"), account.into()],
        role_prefix: Some(format!("arn:{partition}:iam::{account}:role/{stack}-")),
        actions: DATA_KEYS,
        context: vec![("kms:calleraccount", account.into())],
    };
    let group =
        format!("arn:{partition}:logs:{region}:{account}:log-group:/aws/lambda/{stack}-api");
    let logs = KeyUser {
        actions: FOR_LOGS,
        context: vec![("kms:encryptioncontext:aws:logs:arn", group)],
        ..service(&format!("logs.{region}"))
    };
    [
        ("the account's roles", "the functions can read nothing", roles),
        ("SES", "mail cannot be stored", service("ses")),
        ("SNS", "a notice that the parser misses is lost", service("sns")),
        ("CloudWatch", "no alarm is sent", service("cloudwatch")),
        ("CloudWatch Logs", "nothing is logged", logs),
    ]
}

fn judge_user(who: &str, without: &str, user: &KeyUser, policy: &Value) -> Finding {
    let (access, actions) = user.access(policy);
    let actions = actions.join(", ");
    match access {
        Access::Allowed => ok(format!("the key's policy admits {who}")),
        Access::Unknown => warning(
            format!("only AWS can tell whether the key's policy gives {who} {actions}"),
            "Compare its conditions with the key policy in docs/guides/security.md.",
        ),
        Access::Refused => {
            problem(format!("the key's policy does not give {who} {actions}, so {without}"), REMEDY)
        }
    }
}
