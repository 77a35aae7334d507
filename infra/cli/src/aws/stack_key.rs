//! `threadpost rotate-key`, and the check that the stack key opens what it has sealed.

use anyhow::{Result, bail, ensure};
use aws_config::SdkConfig;
use chrono::{DateTime, Utc};
use serde::Serialize;
use threadpost_aws::SecretsManagerKeys;
use threadpost_net::SystemEntropy;
use threadpost_pipeline::ports::Entropy;
use threadpost_pipeline::{Keyring, Pipeline};

use super::DeployedStack;
use crate::io::confirm;
use crate::output::plain;

#[derive(clap::Args)]
pub struct RotateKeyArgs {
    /// Remove the earlier versions instead, as after a leak; the links that they signed stop working
    #[arg(long)]
    drop_old: bool,
    /// Do not ask first
    #[arg(long)]
    yes: bool,
}

#[derive(Serialize)]
struct KeyVersions<'a> {
    current: &'a str,
    versions: Vec<&'a str>,
}

/// Fails unless the key is well formed, and opens every endpoint's secrets. Gives it, and when it
/// was written.
pub async fn read_checked(
    aws: &SdkConfig,
    arn: &str,
    pipeline: &Pipeline,
) -> Result<(Keyring, Option<DateTime<Utc>>)> {
    let (keyring, written_at) = SecretsManagerKeys::new(aws, arn.to_owned()).read().await?;
    let locked = pipeline.locked_webhooks(&keyring).await?;
    ensure!(
        locked.is_empty(),
        "the stack key does not open the secrets of {}, so nothing can be delivered there",
        plain(&locked)
    );
    Ok((keyring, written_at))
}

pub async fn rotate(deployed: &DeployedStack, args: RotateKeyArgs) -> Result<()> {
    deployed.name_target();
    let (arn, pipeline) = (deployed.stack.required("StackKeyArn")?, &deployed.pipeline);
    let (old, written_at) = read_checked(&deployed.aws, &arn, pipeline).await?;
    let secret = SecretsManagerKeys::new(&deployed.aws, arn);
    let new = if args.drop_old {
        check_all_use_it(written_at)?;
        confirm(
            "Remove the key's earlier versions, and end the links that they signed?",
            args.yes,
        )?;
        // A function that had the old key cached may have sealed an endpoint with it since.
        pipeline.seal_webhooks(&old).await?;
        let new = old.without_old_versions();
        secret.write(&new).await?;
        new
    } else {
        let new = old.rotated((&SystemEntropy as &dyn Entropy).bytes());
        secret.write(&new).await?;
        // After this pause, a function that meets the new version fetches it.
        tokio::time::sleep(SecretsManagerKeys::MIN_PAUSE).await;
        pipeline.seal_webhooks(&new).await?;
        new
    };
    let report = KeyVersions { current: new.current_version(), versions: new.versions().collect() };
    deployed.output.json_or_text(&report, || {
        say!("The stack key is at version {}. Endpoints keep their secrets.", report.current);
        if !args.drop_old {
            say!("The public key of the mailchannels format has changed with it.");
        }
        if report.versions.len() > 1 {
            say!(
                "Earlier versions still open the links that they signed; --drop-old removes them."
            );
        }
    });
    Ok(())
}

fn check_all_use_it(written_at: Option<DateTime<Utc>>) -> Result<()> {
    match written_at.map(|at| at + SecretsManagerKeys::CACHED_FOR).filter(|at| *at > Utc::now()) {
        Some(at) => bail!(
            "functions may use an earlier version until {} UTC; run this again then",
            at.format("%T")
        ),
        None => Ok(()),
    }
}
