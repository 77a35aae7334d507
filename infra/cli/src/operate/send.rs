//! `threadpost send`: mail from files into the bucket.

use std::collections::HashMap;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use bytes::Bytes;
use serde::Serialize;
use threadpost_formats::ids::MessageId;
use threadpost_mail::sha256_hex;
use threadpost_net::SystemEntropy;
use threadpost_pipeline::api::types::Trace;
use threadpost_pipeline::ingest::KnownEnvelope;
use threadpost_pipeline::ports::Entropy;

use super::Session;
use super::mbox::MboxReader;
use crate::io::exit_on_signal;
use crate::output::counted;
use crate::progress::Progress;

const INGEST_TIMEOUT: Duration = Duration::from_secs(120);
const FIRST_POLL: Duration = Duration::from_millis(10);
const LONGEST_POLL: Duration = Duration::from_millis(100);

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
    /// Go on with a run that stopped, by the id that it printed; no mail is sent twice
    #[arg(long, value_name = "RUN")]
    resume: Option<String>,
}

#[derive(Serialize)]
struct SubmittedMail {
    id: MessageId,
    file: String,
}

#[derive(Debug, thiserror::Error)]
#[error(
    "nothing was sent, because no run of that id has sent the first of these mails. Check the id, \
     and give the same stack, files and envelope as then. If that run had sent nothing yet, leave \
     out --resume"
)]
struct UnknownRun;

/// Gives each mail of a run a key of its own, which is the same when the run is resumed.
struct RunKeys {
    run: String,
    /// How often each mail has come, since an archive may hold one twice.
    seen: HashMap<String, u32>,
}

impl RunKeys {
    fn next(&mut self, mail: &[u8]) -> String {
        let count = self.seen.entry(sha256_hex(mail)).or_default();
        *count += 1;
        format!("{}.{count}", self.run)
    }
}

pub async fn run(session: &Session, args: SendArgs) -> Result<()> {
    let SendArgs { paths, mail_from, rcpt_to, no_wait, resume } = args;
    let mut files = Vec::new();
    for path in &paths {
        collect_files(path, &mut files)
            .with_context(|| format!("cannot read {}", path.display()))?;
    }
    ensure!(!files.is_empty(), "there are no files to send");
    let envelope = KnownEnvelope { mail_from, rcpt_to: (!rcpt_to.is_empty()).then_some(rcpt_to) };
    let is_resumed = resume.is_some();
    let run = resume.unwrap_or_else(|| hex::encode((&SystemEntropy as &dyn Entropy).bytes::<6>()));
    let how_to_resume = format!("run the same command with --resume {run}");
    let mut keys = RunKeys { run, seen: HashMap::new() };
    // This is said at the start too, since a process that is killed can say nothing.
    eprintln!("If this stops, {how_to_resume}");
    exit_on_signal(format!("stopped. To go on, {how_to_resume}"));

    let (progress, mut sent) = (Progress::from_the_start(), Vec::new());
    for (index, file) in files.iter().enumerate() {
        let place = format!("in file {} of {}", index + 1, files.len());
        let send_file = async {
            for mail in MboxReader::new(BufReader::new(crate::io::open(file)?)) {
                let (mail, number) = (mail?, sent.len() + 1);
                progress.show(format_args!("Sending mail {number}, {place}"));
                let (key, mail) = (keys.next(&mail), Bytes::from(mail));
                if is_resumed && number == 1 {
                    let is_known = session.was_submitted(mail.clone(), &envelope, &key).await?;
                    ensure!(is_known, UnknownRun);
                }
                let id = session.submit(mail, &envelope, &key).await?.id;
                if !no_wait {
                    let waiting =
                        format!("Waiting for the parser to take in mail {number}, {place}");
                    wait_until_ingested(session, id, || progress.show(&waiting)).await?;
                }
                sent.push(SubmittedMail { id, file: file.to_string_lossy().into_owned() });
            }
            anyhow::Ok(())
        };
        if let Err(error) = send_file.await {
            ensure!(!error.is::<UnknownRun>(), error);
            let (file, count) = (file.display(), counted(sent.len(), "mail"));
            bail!("stopped at {file}, after {count}: {error:#}. To go on, {how_to_resume}");
        }
    }
    drop(progress);
    session.output.table(&sent, columns!(SubmittedMail: id, file));
    Ok(())
}

/// Keeps a thread's order: mails that are parsed at the same moment may be accepted in any order.
async fn wait_until_ingested(session: &Session, id: MessageId, say_so: impl Fn()) -> Result<()> {
    let started = Instant::now();
    while started.elapsed() < INGEST_TIMEOUT {
        match session.api.read::<Trace>(&format!("/messages/{id}/trace")).await {
            Err(refusal) if refusal.status == 404 => say_so(),
            answer => return Ok(answer.map(drop)?),
        }
        tokio::time::sleep(started.elapsed().clamp(FIRST_POLL, LONGEST_POLL)).await;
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
