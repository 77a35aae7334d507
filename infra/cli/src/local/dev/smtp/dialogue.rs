//! What the SMTP server answers to each command. Pure.

use std::borrow::Cow;

use smtp_proto::{AUTH_LOGIN, AUTH_PLAIN, Error, Request};
use threadpost_mail::MAX_MAIL_BYTES;
use threadpost_pipeline::ingest::KnownEnvelope;
use threadpost_pipeline::ports::MAX_METADATA_BYTES;

pub const GREETING: &str = "220 threadpost.localhost ESMTP";
pub const TOO_LARGE: &str = "552 5.3.4 The mail is over the limit of 64 MB";
const OK: &str = "250 2.0.0 OK";
const AUTHENTICATED: &str = "235 2.7.0 Any password will do";
/// `Username:` and `Password:`, in base64.
const USER_PROMPT: &str = "334 VXNlcm5hbWU6";
const PASSWORD_PROMPT: &str = "334 UGFzc3dvcmQ6";
/// The envelope goes into an object's metadata, perhaps in base64.
const MAX_ENVELOPE_BYTES: usize = MAX_METADATA_BYTES * 3 / 4 - 64;

pub enum Step {
    Answer(Cow<'static, str>),
    ReadMail(KnownEnvelope),
    Close(&'static str),
}

#[derive(Default)]
pub struct Dialogue {
    envelope: KnownEnvelope,
    /// How many more lines of AUTH the client will send. Frameworks often insist on logging in.
    login_lines: u8,
}

impl Dialogue {
    pub fn hear(&mut self, line: &[u8]) -> Step {
        if self.login_lines > 0 {
            return Step::Answer(self.log_in(line).into());
        }
        let answer = match Request::parse(&mut line.iter()) {
            Ok(Request::Data) if self.envelope.rcpt_to.is_some() => {
                return Step::ReadMail(std::mem::take(&mut self.envelope));
            }
            Ok(Request::Quit) => return Step::Close("221 2.0.0 Bye"),
            // A web page could otherwise have a browser post commands here.
            Err(_) if line.trim_ascii_end().ends_with(b" HTTP/1.1") => {
                return Step::Close("421 4.7.0 This port speaks SMTP");
            }
            Ok(request) => self.answer(request),
            Err(Error::InvalidSenderAddress) => "501 5.1.7 That is not a sender's address".into(),
            Err(Error::InvalidRecipientAddress) => {
                "501 5.1.3 That is not a recipient's address".into()
            }
            Err(Error::SyntaxError { syntax }) => format!("501 5.5.2 The form is {syntax}").into(),
            Err(Error::InvalidParameter { .. } | Error::UnsupportedParameter { .. }) => {
                "555 5.5.4 A parameter is unknown or wrong".into()
            }
            Err(_) => "500 5.5.1 That is not a command".into(),
        };
        Step::Answer(answer)
    }

    fn answer(&mut self, request: Request<Cow<str>>) -> Cow<'static, str> {
        let is_begun = self.envelope.mail_from.is_some();
        Cow::Borrowed(match request {
            Request::Ehlo { .. } => {
                self.envelope = KnownEnvelope::default();
                return format!(
                    "250-threadpost.localhost\r\n250-SIZE {MAX_MAIL_BYTES}\r\n250-8BITMIME\r\n\
                     250-SMTPUTF8\r\n250-PIPELINING\r\n250-ENHANCEDSTATUSCODES\r\n250 AUTH PLAIN LOGIN"
                )
                .into();
            }
            Request::Helo { .. } | Request::Rset => {
                self.envelope = KnownEnvelope::default();
                OK
            }
            Request::Mail { .. } if is_begun => "503 5.5.1 A mail is under way; RSET ends it",
            Request::Mail { from } if from.size as u64 > MAX_MAIL_BYTES => TOO_LARGE,
            Request::Mail { from } => {
                self.envelope.mail_from = Some(from.address.into_owned());
                OK
            }
            Request::Rcpt { to } if is_begun => self.add_recipient(to.address.into_owned()),
            Request::Rcpt { .. } | Request::Data => "503 5.5.1 The order is MAIL, RCPT and DATA",
            Request::Auth { mechanism, initial_response } => {
                let has_begun = !initial_response.is_empty();
                let (lines, prompt) = match mechanism {
                    AUTH_PLAIN if has_begun => (0, AUTHENTICATED),
                    AUTH_PLAIN => (1, "334 "),
                    AUTH_LOGIN if has_begun => (1, PASSWORD_PROMPT),
                    AUTH_LOGIN => (2, USER_PROMPT),
                    _ => (0, "504 5.5.4 Use PLAIN or LOGIN"),
                };
                self.login_lines = lines;
                prompt
            }
            Request::Noop { .. } => OK,
            Request::Vrfy { .. } => "252 2.1.5 Every address is taken",
            Request::StartTls => "502 5.5.1 There is no TLS on loopback; turn it off in the client",
            _ => "502 5.5.1 That command is not offered",
        })
    }

    fn add_recipient(&mut self, address: String) -> &'static str {
        if !address.contains('@') {
            return "501 5.1.3 A recipient needs a domain";
        }
        let KnownEnvelope { mail_from, rcpt_to } = &mut self.envelope;
        let all = mail_from.iter().chain(rcpt_to.iter().flatten()).chain([&address]);
        if all.map(|one| one.len() + 1).sum::<usize>() > MAX_ENVELOPE_BYTES {
            return "452 4.5.3 Too many recipients; send to the others in a second mail";
        }
        rcpt_to.get_or_insert_default().push(address);
        OK
    }

    fn log_in(&mut self, line: &[u8]) -> &'static str {
        let is_cancelled = line.trim_ascii() == b"*";
        self.login_lines = if is_cancelled { 0 } else { self.login_lines - 1 };
        match self.login_lines {
            _ if is_cancelled => "501 5.7.0 Cancelled",
            0 => AUTHENTICATED,
            _ => PASSWORD_PROMPT,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn codes(lines: &[&str]) -> Vec<String> {
        let mut dialogue = Dialogue::default();
        let code = |line: &&str| match dialogue.hear(format!("{line}\r\n").as_bytes()) {
            Step::Answer(text) => text[..3].to_owned(),
            Step::Close(text) => format!("{}, closed", &text[..3]),
            Step::ReadMail(envelope) => format!("{:?}", (envelope.mail_from, envelope.rcpt_to)),
        };
        lines.iter().map(code).collect()
    }

    #[test]
    fn commands_count_only_in_their_order() {
        let rcpt = "RCPT TO:<a@example.com>";
        let lines = ["DATA", rcpt, "MAIL FROM:<>", "MAIL FROM:<>", "DATA", rcpt, "DATA", "DATA"];
        let mail = r#"(Some(""), Some(["a@example.com"]))"#;
        assert_eq!(codes(&lines), ["503", "503", "250", "503", "503", "250", mail, "503"]);
    }

    #[test]
    fn any_login_passes_and_a_browser_is_turned_away() {
        let lines = ["AUTH LOGIN", "YQ==", "Yg==", "AUTH PLAIN", "*", "POST / HTTP/1.1"];
        assert_eq!(codes(&lines), ["334", "334", "235", "334", "501", "421, closed"]);
    }
}
