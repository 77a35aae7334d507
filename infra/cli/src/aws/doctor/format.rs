//! Checks how far the table has been migrated from what an earlier release stored.

use anyhow::Result;
use chrono::{DateTime, TimeDelta, Utc};
use threadpost_pipeline::{Migration, TableFormat};

use super::finding::{Finding, ok, problem, warning};
use crate::aws::DeployedStack;
use crate::aws::earlier_release::{UPDATE_FIRST, is_earlier_release};
use crate::output::counted;

/// Well over the four minutes that the migration waits before it starts to scan.
const STALLED_AFTER: TimeDelta = TimeDelta::minutes(15);
const NOTHING_TO_DO: &str =
    "There is nothing to do: the sweeper migrates it. Mail flows meanwhile.";

pub(super) async fn table(deployed: &DeployedStack) -> Result<Vec<Finding>> {
    let format = deployed.pipeline.table_format().await?;
    Ok(vec![judge(&format, is_earlier_release(&deployed.stack), &deployed.name, Utc::now())])
}

fn judge(format: &TableFormat, is_earlier: bool, stack_name: &str, now: DateTime<Utc>) -> Finding {
    match format {
        TableFormat::Version1 | TableFormat::Unused if is_earlier => {
            warning("the stack runs an earlier release than this CLI", UPDATE_FIRST)
        }
        TableFormat::Current | TableFormat::Unused if !is_earlier => {
            ok("the table needs no migration")
        }
        _ if is_earlier => problem(
            "the stack runs an earlier release, which refuses a table that a later one has written",
            "Deploy this release. It delivers the mail of the last 14 days by itself, and \
             `threadpost reconcile` takes in any that is older.",
        ),
        TableFormat::Migrating(Migration { began_at, advanced_at, items_done, .. }) => {
            let detail = format!(
                "the table is being migrated from table format 1, since {}: {} done",
                began_at.format("%FT%TZ"),
                counted(*items_done, "item")
            );
            match now - advanced_at.unwrap_or(*began_at) < STALLED_AFTER {
                true => warning(detail, NOTHING_TO_DO),
                false => problem(
                    detail + ", and none for 15 minutes",
                    format!("Read the log /aws/lambda/{stack_name}-sweeper."),
                ),
            }
        }
        _ => warning(
            "the table is in table format 1, and its migration has not begun",
            NOTHING_TO_DO,
        ),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::super::finding::Level;
    use super::*;

    fn at(minute: i64) -> DateTime<Utc> {
        DateTime::UNIX_EPOCH + TimeDelta::minutes(minute)
    }

    fn migrating(advanced_at: Option<DateTime<Utc>>) -> TableFormat {
        let migration = json!({ "began_at": at(0), "advanced_at": advanced_at, "items_done": 7 });
        TableFormat::Migrating(serde_json::from_value(migration).unwrap())
    }

    #[test]
    fn only_a_stalled_migration_and_a_rollback_are_problems() {
        for (format, is_earlier, level, detail) in [
            (TableFormat::Current, false, Level::Ok, "needs no migration"),
            (TableFormat::Unused, false, Level::Ok, "needs no migration"),
            (TableFormat::Version1, false, Level::Warning, "has not begun"),
            (migrating(Some(at(19))), false, Level::Warning, "7 items done"),
            (migrating(None), false, Level::Problem, "none for 15 minutes"),
            (TableFormat::Version1, true, Level::Warning, "earlier release than this CLI"),
            (migrating(Some(at(19))), true, Level::Problem, "refuses a table"),
            (TableFormat::Current, true, Level::Problem, "refuses a table"),
        ] {
            let finding = judge(&format, is_earlier, "mail", at(20));
            assert!(finding.level == level && finding.detail.contains(detail), "{finding:?}");
        }
    }
}
