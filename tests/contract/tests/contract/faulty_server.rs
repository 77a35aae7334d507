//! A loopback server that stands in for AWS, and misbehaves as a test tells it to.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use aws_config::SdkConfig;
use aws_config::timeout::TimeoutConfig;
use threadpost_aws::{Stack, sdk_config};
use threadpost_local::RecordedMetrics;
use threadpost_pipeline::ports::Ports;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};

/// What the server does with one request, once it has read it whole.
#[derive(Clone)]
pub enum Act {
    /// A status, extra header lines and a body.
    Answer(u16, &'static str, String),
    After(Duration, Box<Act>),
    HangUp,
    /// Answers, and then hangs up on the connection's next request, as one that died in a freeze.
    ThenDie(Box<Act>),
}

#[derive(Default)]
struct State {
    script: VecDeque<Act>,
    /// The request line and headers of each, in lower case.
    heard: Vec<String>,
    bodies: Vec<String>,
}

pub struct FaultyServer {
    pub port: u16,
    state: Arc<Mutex<State>>,
}

impl FaultyServer {
    pub async fn start(script: impl IntoIterator<Item = Act>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let port = listener.local_addr().unwrap().port();
        let state = Arc::new(Mutex::new(State {
            script: script.into_iter().collect(),
            ..State::default()
        }));
        let shared = state.clone();
        tokio::spawn(async move {
            while let Ok((connection, _)) = listener.accept().await {
                tokio::spawn(serve(BufReader::new(connection), shared.clone()));
            }
        });
        Self { port, state }
    }

    pub fn bodies(&self) -> Vec<String> {
        self.state.lock().unwrap().bodies.clone()
    }

    pub fn heard(&self) -> Vec<String> {
        self.state.lock().unwrap().heard.clone()
    }
}

async fn serve(mut connection: BufReader<TcpStream>, state: Arc<Mutex<State>>) -> Option<()> {
    let mut is_dead = false;
    loop {
        let (head, body) = read_request(&mut connection).await.filter(|_| !is_dead)?;
        let mut act = {
            let mut state = state.lock().unwrap();
            state.heard.push(head);
            state.bodies.push(body);
            state.script.pop_front()?
        };
        loop {
            act = match act {
                Act::HangUp => return None,
                Act::After(pause, next) => {
                    tokio::time::sleep(pause).await;
                    *next
                }
                Act::ThenDie(next) => {
                    is_dead = true;
                    *next
                }
                Act::Answer(status, headers, body) => {
                    let length = body.len();
                    let text = format!(
                        "HTTP/1.1 {status} -\r\n{headers}content-length: {length}\r\n\r\n{body}"
                    );
                    break connection.write_all(text.as_bytes()).await.ok()?;
                }
            };
        }
    }
}

async fn read_request(connection: &mut BufReader<TcpStream>) -> Option<(String, String)> {
    let mut head = String::new();
    while !head.ends_with("\r\n\r\n") {
        connection.read_line(&mut head).await.ok().filter(|read| *read > 0)?;
    }
    let head = head.to_lowercase();
    let length = head.lines().find_map(|line| line.strip_prefix("content-length: "));
    let mut body = vec![0; length.map_or(0, |length| length.parse().unwrap())];
    connection.read_exact(&mut body).await.ok()?;
    Some((head, String::from_utf8_lossy(&body).into_owned()))
}

/// The AWS ports, pointed at a port on loopback.
pub async fn ports_at(port: u16, attempt_timeout: Duration) -> Ports {
    let (stack, aws) = stack_at(port, attempt_timeout).await;
    stack.ports(&aws, Arc::new(RecordedMetrics::default())).unwrap()
}

pub async fn stack_at(port: u16, attempt_timeout: Duration) -> (Stack, SdkConfig) {
    let url = format!("http://127.0.0.1:{port}");
    let timeouts = TimeoutConfig::builder().operation_attempt_timeout(attempt_timeout).build();
    let loader = sdk_config().endpoint_url(&url).region("us-east-1").test_credentials();
    let names = ["StackName", "BucketName", "TableName", "StackKeyArn"];
    let queues = ["WebhookQueueUrl", "DeadLetterQueueUrl", "FailureQueueUrl"];
    let others =
        [("AllowedEndpointBuckets", "archive"), ("ForwardsConfigurationSetName", "forwards")];
    let values = names.into_iter().chain(queues).map(|name| (name, "mail")).chain(others);
    let stack = values.map(|(name, value)| (name.into(), value.into())).collect();
    (stack, loader.timeout_config(timeouts).load().await)
}
