//! `threadpost doctor`: checks each step of a mail's way, and gives a remedy for each finding.

mod account;
mod causes;
mod deliveries;
mod destinations;
mod encryption;
mod finding;
mod format;
mod key_policy;
mod receiving;
mod triggers;

use anyhow::{Result, ensure};
use futures::FutureExt;
use futures::future::join_all;
use serde::Serialize;

pub use self::causes::causes;
pub use self::finding::{Finding, Level};
use self::finding::{ok, problem, warning};
use super::DeployedStack;
use super::triggers::Trigger;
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
        if deployed.may_ask_dns(args.no_dns) {
            checks.push(("mx", receiving::mx(deployed).boxed()));
        }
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
    ]);
    checks.extend(Trigger::ALL.map(|one| ("triggers", triggers::check(deployed, one).boxed())));
    for function in ["parser", "feedback", "delivery", "sweeper", "api"] {
        checks.push(("triggers", triggers::throttling(deployed, function).boxed()));
    }
    checks.extend([
        ("kms", encryption::kms_key(deployed).boxed()),
        ("kms", encryption::extra_kms_keys(deployed).boxed()),
        ("key", encryption::stack_key(deployed).boxed()),
        ("sweeper", triggers::sweeper(deployed).boxed()),
        ("format", format::table(deployed).boxed()),
        ("queues", deliveries::queues(deployed).boxed()),
        ("endpoints", deliveries::endpoints(deployed).boxed()),
        ("rights", destinations::check(deployed).boxed()),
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
                "The check could not be made. Fix the error that it names, and run it again.",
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
