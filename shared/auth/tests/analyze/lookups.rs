use std::future::poll_fn;
use std::sync::Mutex;
use std::task::Poll;

use async_trait::async_trait;
use threadpost_auth::{Dns, DnsError, StaticDns, Witness};
use threadpost_model::analysis::Verdict;

use crate::support::*;

/// Answers on the second poll, and fails names that start with `failing`.
struct Watched {
    records: StaticDns,
    failing: &'static str,
    events: Mutex<Vec<String>>,
}

impl Watched {
    fn new(records: &[&str], failing: &'static str) -> Self {
        Self { records: dns(records), failing, events: Mutex::default() }
    }
}

#[async_trait]
impl Dns for Watched {
    async fn txt(&self, name: &str) -> Result<Vec<String>, DnsError> {
        self.events.lock().unwrap().push(name.to_owned());
        let mut has_waited = false;
        poll_fn(|context| {
            context.waker().wake_by_ref();
            if std::mem::replace(&mut has_waited, true) { Poll::Ready(()) } else { Poll::Pending }
        })
        .await;
        self.events.lock().unwrap().push("answer".into());
        if name.starts_with(self.failing) {
            return Err(DnsError::Failed("timed out".into()));
        }
        self.records.txt(name).await
    }
}

#[test]
fn every_name_is_asked_once_and_before_any_answer() {
    let inner = sign(MAIL, "example.com");
    let outer = carrying("Content-Type: message/rfc822", &[&inner, &inner]);
    let dns = Watched::new(&[], "nothing");
    run(sign(&sign(&outer, "example.org"), "example.org"), &Witness::Nobody, &dns);
    let names = [
        "_dmarc.example.com",
        "_dmarc.example.org",
        "test._domainkey.example.com",
        "test._domainkey.example.org",
    ];
    assert_eq!(*dns.events.lock().unwrap(), [names, ["answer"; 4]].concat());
}

#[test]
fn only_ten_keys_are_looked_up() {
    let raw = (0..25).fold(MAIL.to_owned(), |raw, n| sign(&raw, &format!("n{n}.example.org")));
    let dns = Watched::new(&[], "nothing");
    run(raw, &Witness::Nobody, &dns);
    assert_eq!(dns.events.lock().unwrap().iter().filter(|it| it.starts_with("test.")).count(), 10);
}

#[test]
fn a_failed_key_lookup_leaves_dkim_and_dmarc_undecided() {
    let dns = Watched::new(&[REJECT], "test.");
    let found = run(sign(MAIL, "example.com"), &ses("a@example.org", "FAIL"), &dns).authentication;
    assert_eq!(
        (found.dkim_verdict(), found.dmarc.result),
        (Verdict::TempError, Verdict::TempError)
    );
}

#[test]
fn when_the_policy_lookup_fails_only_the_exact_domain_aligns() {
    for (signer, expected) in [("example.com", true), ("news.example.com", false)] {
        let dns = Watched::new(&[&key(signer)], "_dmarc.");
        let found = run(sign(MAIL, signer), &Witness::Nobody, &dns).authentication;
        assert_eq!((found.dmarc.result, found.authenticated), (Verdict::TempError, expected));
    }
}
