//! `threadpost doctor`: checks each step of a mail's way, and gives a remedy for each finding.

mod account;
mod deliveries;
mod finding;
mod format;
mod receiving;
mod triggers;

use anyhow::{Result, ensure};
use futures::FutureExt;
use futures::future::join_all;
use serde::Serialize;

use self::finding::{Finding, Level, ok, problem, warning};
use super::DeployedStack;
use super::stack_key::read_checked;
use crate::progress::Progress;

#[derive(clap::Args)]
pub struct DoctorArgs {
    /// Skip the MX lookup
    #[arg(long)]
    no_dns: bool,
}

#[derive(Serialize)]
struct CheckResult {
    check: &'static str,
    #[serde(flatten)]
    finding: Finding,
}

pub async fn run(deployed: &DeployedStack, args: DoctorArgs) -> Result<()> {
    let mut checks = vec![("stack", async { Ok(vec![stack(deployed)]) }.boxed())];
    if deployed.stack.optional("MailDomain").is_some() {
        checks.push(("region", receiving::region(deployed).boxed()));
        checks.push(("identity", receiving::identities(deployed).boxed()));
        checks.extend((!args.no_dns).then(|| ("mx", receiving::mx(deployed).boxed())));
        checks.push(("rule", receiving::rule(deployed).boxed()));
    }
    let parameter = |name| deployed.stack.optional(name);
    if parameter("AllowReplies") == Some("true") {
        checks.push(("sandbox", account::sandbox(deployed).boxed()));
    }
    let network = account::network(parameter("AllowedEndpointRanges"), parameter("VpcSubnetIds"));
    checks.extend([
        ("network", async { Ok(Vec::from_iter(network)) }.boxed()),
        ("quota", account::concurrency(deployed).boxed()),
        ("triggers", triggers::bucket(deployed).boxed()),
        ("triggers", triggers::topics(deployed).boxed()),
        ("triggers", triggers::queue(deployed).boxed()),
        ("key", stack_key(deployed).boxed()),
        ("sweeper", triggers::sweeper(deployed).boxed()),
        ("format", format::table(deployed).boxed()),
        ("queues", deliveries::queues(deployed).boxed()),
        ("endpoints", deliveries::endpoints(deployed).boxed()),
        ("backlog", deliveries::backlogs(deployed).boxed()),
    ]);

    let progress = Progress::new();
    progress.show("Checking");
    let (names, checks): (Vec<_>, Vec<_>) = checks.into_iter().unzip();
    let mut all = Vec::new();
    for (check, found) in names.into_iter().zip(join_all(checks).await) {
        let unchecked = |error: anyhow::Error| {
            vec![problem(
                format!("{error:#}"),
                "The check could not be made. Mend what this names, and run it again.",
            )]
        };
        all.extend(
            found
                .unwrap_or_else(unchecked)
                .into_iter()
                .map(|finding| CheckResult { check, finding }),
        );
    }
    drop(progress);

    deployed.output.json_or_text(&all, || {
        for CheckResult { check, finding } in &all {
            let level = format!("{:?}", finding.level).to_lowercase();
            say!("{level:8} {check:10} {}", finding.detail);
            finding.remedy.iter().for_each(|remedy| say!("{:19} {remedy}", ""));
        }
    });
    let problems = all.iter().filter(|one| one.finding.level == Level::Problem).count();
    ensure!(problems == 0, "problems found: {problems}");
    Ok(())
}

async fn stack_key(deployed: &DeployedStack) -> Result<Vec<Finding>> {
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

fn stack(DeployedStack { name, region, status, stack, .. }: &DeployedStack) -> Finding {
    let source =
        stack.optional("MailDomain").unwrap_or("the bucket only, since it has no MailDomain");
    let detail = format!("{name} in {region} is {status}, and takes mail for {source}");
    match status.as_str() {
        "CREATE_COMPLETE" | "UPDATE_COMPLETE" | "IMPORT_COMPLETE" => ok(detail),
        _ => warning(
            detail,
            "Read the stack's events in CloudFormation, and run `sam deploy` again.",
        ),
    }
}
