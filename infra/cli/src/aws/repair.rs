//! `threadpost repair`: putting back a trigger that is gone, and taking in the mail that it missed.

use anyhow::Result;
use serde::Serialize;
use threadpost_pipeline::ingest::ReconcileReport;

use super::triggers::Trigger;
use super::{DeployedStack, reconcile};
use crate::io::confirm;

#[derive(clap::Args)]
pub struct RepairArgs {
    /// Do not ask first
    #[arg(long)]
    yes: bool,
}

#[derive(Serialize)]
struct RepairReport {
    restored: Vec<Trigger>,
    /// `None` if no mail can have been missed.
    reconciled: Option<ReconcileReport>,
}

pub async fn run(deployed: &DeployedStack, args: RepairArgs) -> Result<()> {
    deployed.name_target();
    let mut missing = Vec::new();
    for trigger in Trigger::ALL {
        missing.extend((!trigger.is_there(deployed).await?).then_some(trigger));
    }
    let named = Vec::from_iter(missing.iter().map(|one| one.source())).join(" and for ");
    // Someone may have stopped a function on purpose.
    confirm(&format!("Put back the trigger for {named}?"), args.yes || missing.is_empty())?;
    for trigger in &missing {
        trigger.restore(deployed).await?;
    }
    let reconciled = match missing.iter().any(|trigger| trigger.function() == "parser") {
        true => Some(reconcile::take_in_missed(deployed).await?),
        false => None,
    };
    let report = RepairReport { restored: missing, reconciled };
    deployed.output.json_or_text(&report, || print_report(&report));
    report.reconciled.as_ref().map_or(Ok(()), reconcile::check_none_failed)
}

fn print_report(RepairReport { restored, reconciled }: &RepairReport) {
    if restored.is_empty() {
        say!(
            "Every trigger is in place. `threadpost reconcile` takes in any mail that was missed earlier."
        );
    }
    for trigger in restored {
        say!("Now {} triggers the {} function again.", trigger.source(), trigger.function());
    }
    if let Some(report) = reconciled {
        reconcile::print_report(report);
        say!(
            "Run `threadpost reconcile` in 15 minutes, for the newest mail. SES's mail is left alone \
             for that long, and a new trigger can take a few minutes to start."
        );
    }
}
