//! Checks the stack's settings against what the account allows.

use anyhow::Result;

use super::finding::{Finding, ok, warning};
use crate::aws::DeployedStack;
use crate::aws::ses::{Ses, aws_error};

/// Lambda's usual quota, of which a queue seldom takes all.
const USUAL_CONCURRENCY: i32 = 1000;
/// One for each function but `delivery`.
const OTHER_FUNCTIONS: i32 = 4;
/// SES's sandbox shows only in the daily quota, which no account outside it has this low.
const SANDBOX_MAILS_A_DAY: f64 = 200.0;

pub(super) async fn concurrency(deployed: &DeployedStack) -> Result<Vec<Finding>> {
    let settings = aws_sdk_lambda::Client::new(&deployed.aws).get_account_settings().send().await;
    let limit = settings.map_err(aws_error("read Lambda's quota"))?.account_limit;
    let quota =
        limit.map(|it| it.unreserved_concurrent_executions.unwrap_or(it.concurrent_executions));
    let most = deployed.stack.optional("MaxDeliveryConcurrency").and_then(|most| most.parse().ok());
    Ok(Vec::from_iter(quota.map(|quota| judge_concurrency(most, quota))))
}

fn judge_concurrency(most: Option<i32>, quota: i32) -> Finding {
    let share = most.map_or("all".into(), |most| most.to_string());
    let detail = format!("delivery can take {share} of the account's {quota} concurrent functions");
    match most {
        Some(most) if most + OTHER_FUNCTIONS <= quota => ok(detail),
        None if quota >= USUAL_CONCURRENCY / 2 => ok(detail),
        _ => warning(
            format!("{detail}, which could leave none for taking in new mail"),
            format!(
                "Deploy with MaxDeliveryConcurrency={}, or have AWS raise the quota.",
                (quota / 2).max(2)
            ),
        ),
    }
}

pub(super) async fn sandbox(deployed: &DeployedStack) -> Result<Vec<Finding>> {
    let quota = Ses::new(&deployed.aws).0.get_send_quota().send().await;
    Ok(vec![judge_sandbox(quota.map_err(aws_error("read SES's quota"))?.max24_hour_send)])
}

/// A quota of -1 is no limit.
fn judge_sandbox(mails_a_day: f64) -> Finding {
    match (0.0..=SANDBOX_MAILS_A_DAY).contains(&mails_a_day) {
        true => warning(
            "the account is in SES's sandbox, so replies and forwards reach only verified addresses",
            "Request production access in SES's console. Receiving works without it.",
        ),
        false => ok("the account is out of SES's sandbox"),
    }
}

/// A stack that allows loopback runs on an emulator, where there is no VPC to be in.
pub(super) fn network(ranges: Option<&str>, subnets: Option<&str>) -> Option<Finding> {
    let is_local = ranges?.split(',').any(|range| range.trim().starts_with("127."));
    match subnets {
        Some(subnets) => Some(ok(format!("webhooks are posted from {subnets}"))),
        None if is_local => None,
        None => Some(warning(
            format!(
                "AllowedEndpointRanges is {}, but no function is in a VPC to reach that",
                ranges?
            ),
            "Deploy with VpcSubnetIds and VpcSecurityGroupIds.",
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::super::finding::Level::{Ok, Warning};
    use super::*;

    #[test]
    fn delivery_must_leave_room_for_the_other_functions() {
        let cases = [(None, 10), (Some(7), 10), (Some(6), 10), (None, 1000), (Some(1000), 1000)];
        let levels = cases.map(|(most, quota)| judge_concurrency(most, quota).level);
        assert_eq!(levels, [Warning, Warning, Ok, Ok, Warning]);
        let remedy = judge_concurrency(None, 10).remedy.unwrap_or_default();
        assert!(remedy.contains("MaxDeliveryConcurrency=5"));
    }

    #[test]
    fn the_sandbox_shows_in_the_quota() {
        assert_eq!(
            [200.0, 50_000.0, -1.0].map(|quota| judge_sandbox(quota).level),
            [Warning, Ok, Ok]
        );
    }

    #[test]
    fn private_ranges_need_a_vpc() {
        let level = |ranges, subnets| network(ranges, subnets).map(|finding| finding.level);
        assert_eq!(level(Some("10.0.0.0/8"), None), Some(Warning));
        assert_eq!(level(Some("10.0.0.0/8"), Some("subnet-1")), Some(Ok));
        assert_eq!([level(None, None), level(Some("10.0.0.0/8,127.0.0.1"), None)], [None, None]);
    }
}
