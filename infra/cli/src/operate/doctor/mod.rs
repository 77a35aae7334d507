//! `threadpost doctor`: checks each step of a mail's way, and gives a remedy for each finding.

mod account;
mod deliveries;
mod finding;
mod receiving;
mod triggers;

use anyhow::{Result, ensure};
use futures::FutureExt;
use futures::future::join_all;
use serde::Serialize;

use self::finding::{Finding, Level, ok, problem, warning};
use super::Session;
use crate::output::Progress;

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

pub async fn run(session: &Session, args: DoctorArgs) -> Result<()> {
    let mut checks = vec![("stack", async { Ok(vec![stack(session)]) }.boxed())];
    if session.stack.optional("MailDomain").is_some() {
        checks.push(("region", receiving::region(session).boxed()));
        checks.push(("identity", receiving::identities(session).boxed()));
        checks.extend((!args.no_dns).then(|| ("mx", receiving::mx(session).boxed())));
        checks.push(("rule", receiving::rule(session).boxed()));
    }
    let parameter = |name| session.stack.optional(name);
    if parameter("AllowReplies") == Some("true") {
        checks.push(("sandbox", account::sandbox(session).boxed()));
    }
    let network = account::network(parameter("AllowedEndpointRanges"), parameter("VpcSubnetIds"));
    checks.extend([
        ("network", async { Ok(Vec::from_iter(network)) }.boxed()),
        ("quota", account::concurrency(session).boxed()),
        ("triggers", triggers::bucket(session).boxed()),
        ("triggers", triggers::topics(session).boxed()),
        ("triggers", triggers::queue(session).boxed()),
        ("sweeper", triggers::sweeper(session).boxed()),
        ("queues", deliveries::queues(session).boxed()),
        ("endpoints", deliveries::endpoints(session).boxed()),
    ]);

    let progress = Progress;
    progress.show("Checking");
    let (names, checks): (Vec<_>, Vec<_>) = checks.into_iter().unzip();
    let mut all = Vec::new();
    for (check, found) in names.into_iter().zip(join_all(checks).await) {
        let unchecked = |error: anyhow::Error| {
            vec![problem(
                format!("{error:#}"),
                "Check your AWS permissions, and that the resource exists.",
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

    session.output.json_or_text(&all, || {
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

fn stack(Session { name, region, status, stack, .. }: &Session) -> Finding {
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
