//! `threadpost demo`: the whole pipeline in one process, with a receiver on loopback.

mod receiver;

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use bytes::Bytes;
use serde::{Deserialize, Serialize};
use threadpost_auth::StaticDns;
use threadpost_formats::WireFormat;
use threadpost_formats::event::EventType;
use threadpost_pipeline::address_filter::AddressFilter;
use threadpost_pipeline::api::Client;
use threadpost_pipeline::api::types::{Message, NewWebhook, Registration};
use threadpost_pipeline::ingest::KnownEnvelope;
use threadpost_pipeline::{Options, Settings};
use tokio::sync::mpsc::unbounded_channel;

use crate::output::{Output, counted, plain};

const BUILT_IN: [&[u8]; 4] = [
    include_bytes!("../../../mail/1-question.eml"),
    include_bytes!("../../../mail/2-follow-up.eml"),
    include_bytes!("../../../mail/3-invoice.eml"),
    include_bytes!("../../../mail/4-bounce.eml"),
];
const SCHEDULE: &str = "0s,1s,1s,1s,1s,1s,1s";
const ARRIVAL_TIMEOUT: Duration = Duration::from_secs(120);

#[derive(clap::Args)]
pub struct DemoArgs {
    /// Mail to send instead of the built-in samples
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
}

#[derive(Default, Serialize)]
struct DemoReport {
    mails: usize,
    delivered: usize,
    threads: usize,
    attempts: Vec<ObservedAttempt>,
}

#[derive(Serialize)]
struct ObservedAttempt {
    seconds: f32,
    /// The mail's number, from 1, in the order of sending.
    mail: usize,
    /// Numbered from 1, in order of appearance.
    thread: usize,
    status: u16,
    subject: Option<String>,
    error: Option<String>,
}

/// The body of a `message.received` webhook in our own format.
#[derive(Deserialize)]
struct ReceivedPayload {
    data: Message<'static>,
}

pub async fn run(args: DemoArgs, output: Output) -> Result<()> {
    let mails: Vec<Bytes> = match &args.files[..] {
        [] => BUILT_IN.map(Bytes::from_static).into(),
        files => {
            files.iter().map(|path| Ok(crate::io::read(path)?.into())).collect::<Result<_>>()?
        }
    };
    let settings = Settings {
        api_url: Some("https://threadpost.invalid".into()),
        schedule: SCHEDULE.parse()?,
        address_filter: AddressFilter::loopback(),
        allow_http: true,
        ..Settings::default()
    };
    let running =
        crate::in_memory::start(settings, Options::default(), None, Arc::new(StaticDns::off()));
    let key = running.stack.surroundings.entropy.bytes();
    let ((listener, port), (sender, mut arrivals)) =
        (crate::io::listen(0, "run").await?, unbounded_channel());
    tokio::spawn(axum::serve(listener, receiver::router(key, sender)).into_future());
    let mut registration = Registration::default();
    registration.url = format!("http://127.0.0.1:{port}/");
    registration.events = vec![EventType::Received];
    registration.secret = Some(WireFormat::Threadpost.secret_from(key));
    let client = Client::new(running.pipeline.clone());
    client.send::<NewWebhook>("POST", "/webhooks", &registration).await?;

    let (started, mut numbers) = (Instant::now(), HashMap::new());
    let mut report = DemoReport { mails: mails.len(), ..DemoReport::default() };
    let mut unsent = mails.into_iter();
    if !output.json {
        say!(
            "The bucket gets {}. The receiver checks each signature, and refuses",
            counted(report.mails, "mail")
        );
        say!("the first webhook once: only that thread waits for the retry.");
        say!("");
    }

    let mut threads = HashMap::new();
    while report.delivered < report.mails {
        // The first mail goes alone, so that it is the one that is refused.
        for mail in unsent.by_ref().take(if numbers.is_empty() { 1 } else { usize::MAX }) {
            let submitted = running.pipeline.submit(mail, &KnownEnvelope::default()).await?;
            numbers.insert(submitted.id, numbers.len() + 1);
        }
        let arrived = tokio::time::timeout(ARRIVAL_TIMEOUT, arrivals.recv()).await.ok().flatten();
        let arrived = arrived
            .with_context(|| format!("only {} arrived", counted(report.delivered, "mail")))?;
        let ReceivedPayload { data: message } =
            serde_json::from_slice(&arrived.body).context("a webhook's body is unreadable")?;
        ensure!(arrived.verified, "the signature of {} is wrong", message.id);
        let next_thread = threads.len() + 1;
        let attempt = ObservedAttempt {
            seconds: started.elapsed().as_secs_f32(),
            mail: *numbers.get(&message.id).context("a mail arrived that was not sent")?,
            thread: *threads.entry(message.thread_id).or_insert(next_thread),
            status: arrived.status.as_u16(),
            subject: message.subject.as_deref().map(String::from),
            error: message.error.as_ref().map(|error| error.message.clone()),
        };
        if !output.json {
            narrate(&attempt, &message, arrived.status.is_success());
        }
        report.delivered += usize::from(arrived.status.is_success());
        report.attempts.push(attempt);
    }
    report.threads = threads.len();
    ensure!(in_order(&report.attempts), "a thread's mail arrived out of order");
    output.json_or_text(&report, || {
        let DemoReport { mails, delivered, threads, .. } = report;
        say!("");
        let (mails, threads) = (counted(mails, "mail"), counted(threads, "thread"));
        say!("{delivered} of {mails} delivered and verified, in {threads}, each in order.");
        say!("Next: `threadpost parse FILE` prints a whole payload, and `threadpost dev` posts to your app.");
    });
    Ok(())
}

fn narrate(attempt: &ObservedAttempt, message: &Message, delivered: bool) {
    let ObservedAttempt { seconds, mail, thread, status, .. } = attempt;
    let what = match (&attempt.error, &attempt.subject) {
        (Some(error), _) => format!("unreadable: {error}"),
        (None, subject) => subject.clone().unwrap_or("(no subject)".into()),
    };
    let result = if delivered { "delivered" } else { "will retry" };
    say!(
        "{seconds:5.2}s  mail {mail}  thread {thread}  signature ok  {status} {result:10}  {what}"
    );
    if delivered && attempt.error.is_none() {
        let text = plain(&message.reply_text);
        let opening: String = text.lines().next().unwrap_or_default().chars().take(60).collect();
        let files = message.attachments.iter();
        let files: String = files
            .filter_map(|file| Some(format!(" [{}]", file.attachment.filename.as_ref()?)))
            .collect();
        say!(
            "        {}, from {}: {opening}{files}",
            plain(&message.kind),
            plain(&message.from.first().map(|sender| &sender.address))
        );
    }
}

fn in_order(attempts: &[ObservedAttempt]) -> bool {
    let mut latest = HashMap::new();
    attempts
        .iter()
        .all(|one| latest.insert(one.thread, one.mail).is_none_or(|before| before <= one.mail))
}
