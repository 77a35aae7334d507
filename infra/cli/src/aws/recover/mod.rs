//! `threadpost recover`: a new stack on the bucket, the table, the queues and the key of a deleted one.
//!
//! CloudFormation imports them under their old logical ids, so the next deploy is a plain update.

mod import;
mod kept;
mod template;

use anyhow::{Result, bail, ensure};
use serde::Serialize;

use self::kept::KeptData;
use super::credentials::StackArgs;
use super::deployed::{account_in, describe, stack_in_words};
use crate::io::confirm;
use crate::output::{Output, name_target, print_aligned};
use crate::progress::Progress;

/// The states of a stack in which an import failed, and can be tried again.
const EMPTY: [&str; 2] = ["REVIEW_IN_PROGRESS", "IMPORT_ROLLBACK_COMPLETE"];

#[derive(clap::Args)]
pub struct RecoverArgs {
    /// The DynamoDB table to use, such as a restored backup; by default, the deleted stack's
    #[arg(long, value_name = "NAME")]
    table: Option<String>,
    /// The stack key; by default, the deleted stack's
    #[arg(long, value_name = "ARN")]
    key: Option<String>,
    /// Only list the resources that the new stack would use
    #[arg(long)]
    dry_run: bool,
    /// Do not ask first
    #[arg(long)]
    yes: bool,
}

#[derive(Serialize)]
struct Recovery<'a> {
    #[serde(flatten)]
    kept: &'a KeptData,
    deploy: String,
}

pub async fn run(target: StackArgs, args: RecoverArgs, output: Output) -> Result<()> {
    let ((aws, region), name) = (target.load().await?, &target.stack);
    let status = describe(&aws, name).await?.and_then(|stack| stack.stack_status);
    if let Some(status) = status.filter(|status| !EMPTY.contains(&status.as_str())) {
        ensure!(
            status.as_str() != "ROLLBACK_COMPLETE",
            "a failed deploy has left an empty stack {name}. Remove it with `sam delete`, and run \
             this again"
        );
        bail!(
            "the stack {name} exists ({status}). To put it on another table, run `threadpost \
             teardown` and `sam delete` first"
        );
    }
    let kept = KeptData::find(&aws, name, &region, args.table, args.key).await?;
    name_target(&stack_in_words(name, &account_in(&kept.key), &region));

    let profile = target.profile.as_ref().map(|it| format!(" --profile {it}")).unwrap_or_default();
    let architecture = kept.parameters.get("Architecture").map_or("x86_64", String::as_str);
    let deploy = match kept.parameters.get("CodeBucket") {
        // The deleted stack came from the plain template.
        Some(bucket) => format!(
            "aws cloudformation deploy --region {region} --stack-name {name}{profile} \
             --template-file cloudformation.json --s3-bucket {bucket} --capabilities CAPABILITY_IAM \
             --parameter-overrides CodeBucket={bucket} CodePrefix={}",
            kept.parameters.get("CodePrefix").map_or("", String::as_str)
        ),
        None => format!(
            "infra/deploy --region {region} --stack-name {name}{profile} Architecture={architecture}"
        ),
    };
    if !output.json {
        let rows = [("bucket", &kept.bucket), ("table", &kept.table), ("key", &kept.key)];
        let rows = rows.into_iter().chain(kept.queues.values().map(|url| ("queue", url)));
        print_aligned(rows.map(|(kind, name)| vec![kind.into(), name.clone()]).collect());
    }
    if !args.dry_run {
        confirm(
            &format!("Start the stack {name} on these, and replace the bucket's policy?"),
            args.yes,
        )?;
        let progress = Progress::new();
        kept.prepare(&aws).await?;
        import::run(&aws, name, &kept, || {
            progress.show("Waiting for CloudFormation to import them")
        })
        .await?;
    }
    output.json_or_text(&Recovery { kept: &kept, deploy: deploy.clone() }, || {
        if !args.dry_run {
            say!("The stack has its data again, but has no functions yet. Next:");
            say!("  {deploy}");
            say!("Then run `threadpost setup`, and `threadpost reconcile` for the mail that came meanwhile.");
        }
    });
    Ok(())
}
