//! Starting a self-test, following it, and removing what it stored.

use std::sync::Arc;

use derive_more::Constructor;
use threadpost_formats::WireFormat;
use threadpost_formats::event::EventType;
use threadpost_formats::ids::EndpointId;

use super::test_mail::{compose, verify};
use crate::configuration::{Credentials, Endpoint, SigningKey};
use crate::events::Document;
use crate::ports::{Blobs, Clock, Entropy, KeySource, Mailer, SendFailure};
use crate::self_test::{
    SelfTestId, SelfTestReport, SelfTests, TestAddresses, TestRecord, TestStep,
};
use crate::store::{Record, Store, keys};
use crate::support::{Error, Result};

#[derive(Constructor)]
pub(crate) struct SelfTestRunner {
    store: Arc<Store>,
    test_addresses: Arc<TestAddresses>,
    self_tests: Arc<SelfTests>,
    blobs: Arc<dyn Blobs>,
    mailer: Arc<dyn Mailer>,
    key_source: Arc<dyn KeySource>,
    entropy: Arc<dyn Entropy>,
    clock: Arc<dyn Clock>,
}

impl SelfTestRunner {
    pub async fn start(&self, address: &str) -> Result<SelfTestId> {
        let test = self.new_test(address).await?;
        self.store.commit(vec![test.create()]).await?;
        Ok(test.id)
    }

    pub(super) async fn new_test(&self, address: &str) -> Result<TestRecord> {
        let id = SelfTestId::from_random(self.entropy.bytes());
        Ok(TestRecord {
            address: self.test_addresses.tagged(address, &id)?,
            endpoint: self.new_endpoint().await?,
            id,
            started_at: self.clock.now(),
            passed: Default::default(),
            fault: None,
            has_failed: false,
            mail: None,
            request: None,
        })
    }

    /// Its secret is sealed like any endpoint's, so the delivery function needs the stack key.
    async fn new_endpoint(&self) -> Result<Endpoint> {
        let (id, format) = (EndpointId::from_random(self.entropy.bytes()), WireFormat::Threadpost);
        let key = SigningKey::new(format, None, None, &self.entropy)?;
        let credentials =
            Credentials { key, next: None, headers: Default::default(), basic_auth: None };
        Ok(Endpoint {
            id,
            url: "https://self-test.invalid/".parse().expect("this is a URL"),
            format,
            events: vec![EventType::Received],
            inbox_ids: None,
            rule: None,
            header_names: Vec::new(),
            basic_auth: false,
            credentials: credentials.seal(
                id,
                &*self.key_source.keyring().await?,
                self.entropy.bytes(),
            ),
            answers_challenge: false,
            auto_resume: false,
            urlencoded: false,
            retry_schedule: None,
            rate_limit: None,
            health: Default::default(),
            created_at: self.clock.now(),
            deleted_at: None,
            is_first: false,
        })
    }

    /// Takes the runner's own steps, the first and the last, when they are due.
    pub async fn advance(&self, id: &SelfTestId) -> Result<SelfTestReport> {
        let ended = || Error::NotFound(format!("self-test {id}"));
        let mut test = self.self_tests.find(id).await?.ok_or_else(ended)?;
        match test.report() {
            SelfTestReport { is_over: true, .. } => {}
            SelfTestReport { waits_for: Some(TestStep::Send), .. } => {
                test = self.send(&test).await?.ok_or_else(ended)?;
            }
            SelfTestReport { waits_for: Some(TestStep::Signature), .. } => {
                self.verify(&mut test).await?;
            }
            _ => {}
        }
        Ok(test.report())
    }

    /// A mail that may have been sent is sent again, since a second test mail does no harm.
    async fn send(&self, test: &TestRecord) -> Result<Option<TestRecord>> {
        let (sent, now) = (self.mailer.try_send(compose(test)).await, self.clock.now());
        let note = |test: &mut TestRecord| match &sent {
            Ok(_) => test.pass(TestStep::Send, now),
            Err(SendFailure::Refused(why)) => test.fail(TestStep::Send, why.clone()),
            Err(SendFailure::Throttled(why)) => test.fault = Some((TestStep::Send, why.clone())),
            Err(SendFailure::NotSent(error) | SendFailure::Unknown(error)) => {
                test.fault = Some((TestStep::Send, error.to_string()));
            }
        };
        self.self_tests.update(&test.id, note).await
    }

    async fn verify(&self, test: &mut TestRecord) -> Result<()> {
        let keyring = self.key_source.keyring_with(&test.endpoint.credentials.key_version).await?;
        let secret = Credentials::open(&test.endpoint, &keyring, self.clock.now())?.key.secret;
        let request = test.request.as_ref().ok_or("the delivery function stored no request");
        match request.and_then(|request| verify(request, &secret)) {
            Ok(()) => test.pass(TestStep::Signature, self.clock.now()),
            Err(cause) => test.fail(TestStep::Signature, cause.into()),
        }
        Ok(())
    }

    /// Deletes what the test stored. The test's record is deleted first, so that a function that
    /// handles the test's mail late finds no test and stores nothing more.
    pub async fn end(&self, id: &SelfTestId) -> Result<()> {
        let mail = self.self_tests.find(id).await?.and_then(|test| test.mail);
        self.store.delete(keys::self_test(id.as_str())).await?;
        for key in mail.map(|mail| mail.key).into_iter().chain([Document::key(id.event())]) {
            let versions = self.blobs.versions(&key, None).await?;
            for version in versions.iter().filter(|version| version.key == key) {
                self.blobs.delete(version).await?;
            }
        }
        Ok(())
    }
}
