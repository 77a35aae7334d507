use std::sync::LazyLock;

use aws_lc_rs::digest::{SHA256, digest};
use aws_lc_rs::signature::{Ed25519KeyPair, KeyPair};
use base64::prelude::{BASE64_STANDARD, Engine};
use chrono::DateTime;
use futures::executor::block_on;
use threadpost_auth::{Dns, SesVerdicts, StaticDns, Witness, analyze};
use threadpost_model::analysis::{Analysis, Authentication, Verdict};

/// Long ago, so that a verdict taken from the real clock would differ.
pub const RECEIVED_AT: i64 = 1_500_000_000;
pub const MAIL: &str =
    "From: Ada <ada@example.com>\r\nTo: help@example.net\r\nSubject: Lunch\r\n\r\nAt noon?\r\n";
pub const REJECT: &str = "_dmarc.example.com v=DMARC1; p=reject";

static KEY: LazyLock<Ed25519KeyPair> = LazyLock::new(|| Ed25519KeyPair::generate().unwrap());

/// The line that publishes the test key for a domain.
pub fn key(domain: &str) -> String {
    let public = BASE64_STANDARD.encode(KEY.public_key());
    format!("test._domainkey.{domain} v=DKIM1; k=ed25519; p={public}")
}

pub fn sign(mail: &str, domain: &str) -> String {
    sign_with(mail, domain, "From:To:Subject", "")
}

/// Signs a mail that is already in the simple canonical form, with any further tags.
pub fn sign_with(mail: &str, domain: &str, names: &str, tags: &str) -> String {
    let (head, body) = mail.split_once("\r\n\r\n").unwrap();
    let hash = BASE64_STANDARD.encode(digest(&SHA256, body.as_bytes()));
    let header = format!(
        "DKIM-Signature: v=1; a=ed25519-sha256; d={domain}; s=test;\r\n h={names}; {tags}bh={hash}; b="
    );
    let last = |name| head.lines().rfind(|line| line.starts_with(&format!("{name}:"))).unwrap();
    let signed: String = names.split(':').flat_map(|name| [last(name), "\r\n"]).collect();
    let signature = KEY.sign(digest(&SHA256, (signed + &header).as_bytes()).as_ref());
    format!("{header}{}\r\n{mail}", BASE64_STANDARD.encode(signature))
}

pub fn dns(lines: &[&str]) -> StaticDns {
    lines.join("\n").parse().unwrap()
}

pub fn run(raw: impl AsRef<[u8]>, witness: &Witness, dns: &dyn Dns) -> Analysis {
    let mail = threadpost_mail::parse(raw.as_ref()).ok();
    run_parsed(raw.as_ref(), mail.as_ref(), witness, dns)
}

pub fn run_parsed(
    raw: &[u8],
    mail: Option<&threadpost_mail::Mail>,
    witness: &Witness,
    dns: &dyn Dns,
) -> Analysis {
    block_on(analyze(raw, mail, witness, DateTime::from_timestamp(RECEIVED_AT, 0).unwrap(), dns))
}

pub fn check(raw: &str, records: &[&str]) -> Authentication {
    run(raw, &Witness::Nobody, &dns(records)).authentication
}

pub fn results(found: &Authentication) -> Vec<Verdict> {
    found.dkim.iter().map(|signature| signature.result).collect()
}

pub fn ses(mail_from: &str, spf: &str) -> Witness {
    let (mail_from, spf) = (mail_from.into(), Some(spf.into()));
    Witness::Ses(SesVerdicts { mail_from, spf, ..SesVerdicts::default() })
}

/// A mail from Ben with each of `mails` attached under those part headers.
pub fn carrying(part_headers: &str, mails: &[&str]) -> String {
    let parts = mails.iter().map(|mail| format!("--cut\r\n{part_headers}\r\n\r\n{mail}\r\n"));
    format!(
        "From: ben@example.org\r\nTo: help@example.net\r\nSubject: Fwd: Lunch\r\n\
         Content-Type: multipart/mixed; boundary=cut\r\n\r\n\
         --cut\r\n\r\nSee this.\r\n{}--cut--\r\n",
        parts.collect::<String>()
    )
}
