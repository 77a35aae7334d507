//! Events to render, and readers for what comes out.

use base64::prelude::*;
use chrono::{DateTime, TimeDelta, Utc};
use memchr::memmem;
use serde_json::Value;
use sha2::{Digest, Sha256};
use threadpost_formats::WireFormat::{self, *};
use threadpost_formats::event::{
    Content, Envelope, Event, Failure, RawMail, Reading, Received, Source,
};
use threadpost_formats::ids::{EndpointId, EventId, InboxId, MessageId, ThreadId};
use threadpost_formats::{Download, Keys, Links, Rendering, Secret, StackKey, WebhookRequest};

pub const WHOLE: [WireFormat; 4] = [Raw, MailgunMime, SendGridRaw, PostmarkRaw];
pub const PARSED: [WireFormat; 3] = [Mailgun, SendGrid, Postmark];
pub const SECRET: &str = "whsec_c2l4dGVlbiBieXRlcyBhbmQgbW9yZQ==";

pub fn carrying_formats() -> impl Iterator<Item = WireFormat> {
    WHOLE.into_iter().chain(PARSED)
}

pub fn arrival() -> DateTime<Utc> {
    "2026-07-14T08:00:01Z".parse().unwrap()
}

pub struct PlainLinks;

impl Links for PlainLinks {
    fn url(&self, _: MessageId, download: Download) -> String {
        format!("https://api.example.net/{download:?}")
    }

    fn expires_at(&self) -> DateTime<Utc> {
        arrival() + TimeDelta::days(1)
    }
}

pub struct Sample {
    pub raw: Option<Vec<u8>>,
    pub received: Received,
}

impl Sample {
    pub fn of(raw: impl Into<Vec<u8>>) -> Self {
        let raw = raw.into();
        let reading = match threadpost_mail::parse(&raw) {
            Ok(mail) => Reading::Parsed(mail.into()),
            Err(error) => {
                Reading::Failed(Failure { code: error.code().into(), message: error.to_string() })
            }
        };
        let received = Received {
            source: Source::Ses,
            envelope: Envelope {
                mail_from: "bounces@example.com".into(),
                rcpt_to: vec!["help@example.net".into()],
            },
            raw: RawMail {
                size: raw.len() as u64,
                sha256: Some(hex::encode(Sha256::digest(&raw))),
            },
            reading,
            analysis: Default::default(),
            capabilities: Vec::new(),
        };
        Self { raw: Some(raw), received }
    }

    /// A text and one file with these headers.
    pub fn attaching(headers: &str, content: &[u8]) -> Self {
        Self::of(format!(
            "From: ada@example.com\r\nContent-Type: multipart/mixed; boundary=b\r\n\r\n\
             --b\r\n\r\nHello.\r\n--b\r\n{headers}\r\nContent-Transfer-Encoding: base64\r\n\r\n\
             {}\r\n--b--\r\n",
            BASE64_STANDARD.encode(content)
        ))
    }

    pub fn to(mut self, recipients: &[&str]) -> Self {
        self.received.envelope.rcpt_to = recipients.iter().map(|&it| it.into()).collect();
        self
    }

    pub fn event(&self) -> Event {
        Event {
            id: EventId::from_random([1; 16]),
            inbox_id: InboxId::from_random([2; 16]),
            occurred_at: arrival(),
            content: Content::Received(self.received.clone().into()),
        }
    }

    /// Gives the mail's bytes only where the format asks for them, as the pipeline does.
    pub fn rendering(&self, format: WireFormat, attempt: u32) -> Rendering<'_> {
        Rendering {
            stack_name: "threadpost",
            thread_id: ThreadId::from_random([3; 16]),
            endpoint_id: EndpointId::from_random([4; 16]),
            attempt,
            now: arrival() + TimeDelta::minutes(i64::from(attempt) - 1),
            links: &PlainLinks,
            raw_mail: self.raw.as_deref().filter(|_| format.embeds_raw_mail(&self.event())),
        }
    }

    pub fn attempt(&self, format: WireFormat, attempt: u32) -> WebhookRequest {
        let rendering = self.rendering(format, attempt);
        with_keys(|keys| format.request(&self.event(), &rendering, keys)).unwrap()
    }

    pub fn request(&self, format: WireFormat) -> WebhookRequest {
        self.attempt(format, 1)
    }

    pub fn json(&self, format: WireFormat) -> Value {
        serde_json::from_slice(&self.request(format).body).unwrap()
    }

    pub fn field(&self, format: WireFormat, name: &str) -> String {
        field(&self.request(format), name)
    }

    /// The mail, from wherever one of [`WHOLE`] has it.
    pub fn whole(&self, format: WireFormat) -> Vec<u8> {
        match format {
            Raw => self.request(format).body,
            MailgunMime => self.field(format, "body-mime").into(),
            SendGridRaw => self.field(format, "email").into(),
            _ => self.json(format)["RawEmail"].as_str().unwrap().into(),
        }
    }

    /// The name, type and bytes of each file in one of [`PARSED`].
    pub fn files(&self, format: WireFormat) -> Vec<(String, String, Vec<u8>)> {
        if format == Postmark {
            let file = |it: &Value| {
                let text = |key: &str| it[key].as_str().unwrap().to_owned();
                (
                    text("Name"),
                    text("ContentType"),
                    BASE64_STANDARD.decode(text("Content")).unwrap(),
                )
            };
            return self.json(format)["Attachments"].as_array().unwrap().iter().map(file).collect();
        }
        let file = |(head, bytes): (String, Vec<u8>)| {
            let (_, rest) = head.split_once("; filename=\"")?;
            let (name, content_type) = rest.split_once("\"\r\nContent-Type: ").unwrap();
            Some((name.to_owned(), content_type.to_owned(), bytes))
        };
        parts(&self.request(format)).into_iter().filter_map(file).collect()
    }
}

pub fn with_keys<T>(work: impl FnOnce(&Keys) -> T) -> T {
    let (secret, stack_key) = (&Secret::new(SECRET), &StackKey::new("stack", [5; 32]));
    work(&Keys { secret, key_id: "key", next_secret: None, stack_key })
}

/// The headers and content of each part, cut wherever the boundary's text occurs.
pub fn parts(request: &WebhookRequest) -> Vec<(String, Vec<u8>)> {
    let boundary = request.content_type.strip_prefix("multipart/form-data; boundary=").unwrap();
    let starts: Vec<_> = memmem::find_iter(&request.body, boundary).collect();
    assert_eq!(&request.body[starts.last().unwrap() + boundary.len()..], b"--\r\n");
    let part = |pair: &[usize]| {
        let part = &request.body[pair[0] + boundary.len()..pair[1]];
        let part = part.strip_prefix(b"\r\n").unwrap().strip_suffix(b"\r\n--").unwrap();
        let blank = memmem::find(part, b"\r\n\r\n").unwrap();
        (String::from_utf8(part[..blank].into()).unwrap(), part[blank + 4..].to_vec())
    };
    starts.windows(2).map(part).collect()
}

pub fn field(request: &WebhookRequest, name: &str) -> String {
    let head = format!("Content-Disposition: form-data; name=\"{name}\"");
    let (_, content) = parts(request).into_iter().find(|part| part.0 == head).expect(name);
    String::from_utf8(content).unwrap()
}
