//! `threadpost send`: mail from files into the bucket.

use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use serde::Serialize;
use threadpost_formats::ids::MessageId;
use threadpost_pipeline::api::types::Trace;
use threadpost_pipeline::ingest::KnownEnvelope;

use super::Session;
use super::mbox::MboxReader;
use crate::output::Progress;

const INGEST_TIMEOUT: Duration = Duration::from_secs(120);

#[derive(clap::Args)]
pub struct SendArgs {
    /// Mail files, mbox archives, or folders of them; `-` is standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The envelope's sender; by default, from the headers
    #[arg(long, value_name = "ADDRESS")]
    mail_from: Option<String>,
    /// An envelope recipient; may repeat; by default, from the headers
    #[arg(long, value_name = "ADDRESS")]
    rcpt_to: Vec<String>,
    /// Do not wait for each mail to be taken in; faster, but a thread may lose its order
    #[arg(long)]
    no_wait: bool,
}

#[derive(Serialize)]
struct SubmittedMail {
    id: MessageId,
    file: String,
}

pub async fn run(
    session: &Session,
    SendArgs { paths, mail_from, rcpt_to, no_wait }: SendArgs,
) -> Result<()> {
    let mut files = Vec::new();
    for path in &paths {
        collect_files(path, &mut files)
            .with_context(|| format!("cannot read {}", path.display()))?;
    }
    ensure!(!files.is_empty(), "there are no files to send");
    let envelope = KnownEnvelope { mail_from, rcpt_to: (!rcpt_to.is_empty()).then_some(rcpt_to) };

    let (progress, mut sent) = (Progress, Vec::new());
    for (index, file) in files.iter().enumerate() {
        for mail in MboxReader::new(BufReader::new(crate::io::open(file)?)) {
            let stopped = format!("stopped at {}, after {} mails", file.display(), sent.len());
            let submitted =
                session.pipeline.submit(mail.context(stopped.clone())?.into(), &envelope).await;
            let id = submitted.context(stopped.clone())?.id;
            if !no_wait {
                wait_until_ingested(session, id).await.context(stopped)?;
            }
            sent.push(SubmittedMail { id, file: file.to_string_lossy().into_owned() });
            progress.show(format_args!(
                "Sent {} mails, in file {} of {}",
                sent.len(),
                index + 1,
                files.len()
            ));
        }
    }
    drop(progress);
    session.output.table(&sent, columns!(SubmittedMail: id, file));
    Ok(())
}

/// Keeps a thread's order: mails that are parsed at the same moment may be accepted in any order.
async fn wait_until_ingested(session: &Session, id: MessageId) -> Result<()> {
    let started = Instant::now();
    while started.elapsed() < INGEST_TIMEOUT {
        tokio::time::sleep(Duration::from_millis(100)).await;
        match session.api.read::<Trace>(&format!("/messages/{id}/trace")).await {
            Err(refusal) if refusal.status == 404 => {}
            answer => return Ok(answer.map(drop)?),
        }
    }
    bail!("{id} is in the bucket, but has not been taken in; run `threadpost doctor`")
}

/// A folder's files by name, without hidden ones such as `.DS_Store`.
fn collect_files(path: &Path, files: &mut Vec<PathBuf>) -> std::io::Result<()> {
    if path == Path::new("-") || !path.metadata()?.is_dir() {
        files.push(path.to_owned());
        return Ok(());
    }
    let mut entries = path.read_dir()?.collect::<Result<Vec<_>, _>>()?;
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(|entry| entry.file_name());
    entries.iter().try_for_each(|entry| collect_files(&entry.path(), files))
}
