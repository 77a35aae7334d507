//! `threadpost send`: mail from files into the bucket.

use std::io::BufReader;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde_json::json;
use threadpost_pipeline::ingest::KnownEnvelope;

use super::Session;
use super::mbox::Mails;
use crate::output::Progress;

#[derive(clap::Args)]
pub struct Args {
    /// Mail files, mbox archives, or folders of them; `-` is standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The envelope's sender; by default, from the headers
    #[arg(long, value_name = "ADDRESS")]
    mail_from: Option<String>,
    /// An envelope recipient; may repeat; by default, from the headers
    #[arg(long, value_name = "ADDRESS")]
    rcpt_to: Vec<String>,
}

pub async fn run(session: &Session, Args { paths, mail_from, rcpt_to }: Args) -> Result<()> {
    let mut files = Vec::new();
    for path in &paths {
        collect(path, &mut files).with_context(|| format!("cannot read {}", path.display()))?;
    }
    ensure!(!files.is_empty(), "there are no files to send");
    let envelope = KnownEnvelope { mail_from, rcpt_to: (!rcpt_to.is_empty()).then_some(rcpt_to) };

    let (progress, mut sent) = (Progress, Vec::new());
    for (index, file) in files.iter().enumerate() {
        for mail in Mails::new(BufReader::new(crate::local::open(file)?)) {
            let stopped = format!("stopped at {}, after {} mails", file.display(), sent.len());
            let submitted =
                session.pipeline.submit(mail.context(stopped.clone())?.into(), &envelope).await;
            sent.push(
                json!({ "id": submitted.context(stopped)?.id, "file": file.to_string_lossy() }),
            );
            progress.show(format_args!(
                "Sent {} mails, in file {} of {}",
                sent.len(),
                index + 1,
                files.len()
            ));
        }
    }
    drop(progress);
    session.output.table(&sent, &["id", "file"]);
    Ok(())
}

/// A folder's files by name, without hidden ones such as `.DS_Store`.
fn collect(path: &Path, files: &mut Vec<PathBuf>) -> std::io::Result<()> {
    if path == Path::new("-") || !path.metadata()?.is_dir() {
        files.push(path.to_owned());
        return Ok(());
    }
    let mut entries = path.read_dir()?.collect::<Result<Vec<_>, _>>()?;
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(|entry| entry.file_name());
    entries.iter().try_for_each(|entry| collect(&entry.path(), files))
}
