//! `threadpost dlq`.

use anyhow::Result;
use threadpost_pipeline::deliveries::DeadLetter;

use super::DeployedStack;
use super::queue_depth::depth;
use crate::progress::Progress;

#[derive(clap::Subcommand)]
pub enum DlqCommand {
    /// List the queue's messages; SQS shows at most ten for each thread and endpoint
    List,
    /// Replay each delivery in the queue that is still dead, and empty the queue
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
