//! `threadpost dlq`.

use anyhow::Result;
use threadpost_pipeline::deliveries::DeadLetter;

use super::DeployedStack;
use super::queue_depth::depth;
use crate::progress::Progress;

#[derive(clap::Subcommand)]
pub enum DlqCommand {
    /// Show its messages, at most ten for each thread and endpoint
    List,
    /// Move its messages back; each delivery that is still dead starts a new round
    Redrive,
}

pub async fn run(deployed: &DeployedStack, command: DlqCommand) -> Result<()> {
    let progress = Progress::new();
    progress.show("Reading the dead-letter queue");
    let (letters, total) = match command {
        DlqCommand::List => {
            let (visible, hidden) = depth(deployed, "DeadLetterQueueUrl").await?;
            (deployed.pipeline.dead_letters().await?, visible + hidden)
        }
        DlqCommand::Redrive => (deployed.pipeline.redrive_dead_letters().await?, 0),
    };
    drop(progress);
    deployed
        .output
        .table(&letters, columns!(DeadLetter: delivery_id, webhook_id, round, last_error));
    if total > letters.len() as u64 {
        deployed.output.note(&format!(
            "The queue holds about {total}, and shows only the first of each thread. `threadpost \
             deliveries --status dead` lists them all."
        ));
    }
    Ok(())
}
