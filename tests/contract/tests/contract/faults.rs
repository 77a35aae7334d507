//! The AWS ports under faults that AWS documents and no emulator shows.

use std::assert_matches;
use std::time::Duration;

use threadpost_pipeline::ports::{Metadata, OutgoingMail, Ports, SendFailure};

use crate::faulty_server::{Act, FaultyServer, ports_at};

const PATIENT: Duration = Duration::from_secs(60);

async fn against(script: impl IntoIterator<Item = Act>) -> (FaultyServer, Ports) {
    let server = FaultyServer::start(script).await;
    let ports = ports_at(server.port, PATIENT).await;
    (server, ports)
}

fn mail() -> OutgoingMail {
    let (from, to) = ("help@example.net".into(), vec!["ada@example.com".into()]);
    OutgoingMail { from, to, raw: b"Subject: Hi\r\n\r\nHi".to_vec() }
}

fn sent(id: &str) -> Act {
    let result = format!("<SendRawEmailResult><MessageId>{id}</MessageId></SendRawEmailResult>");
    Act::Answer(200, "", format!("<SendRawEmailResponse>{result}</SendRawEmailResponse>"))
}

fn ses_error(status: u16, code: &str) -> Act {
    Act::Answer(
        status,
        "",
        format!("<ErrorResponse><Error><Code>{code}</Code></Error></ErrorResponse>"),
    )
}

fn s3_error(status: u16, code: &str) -> Act {
    Act::Answer(status, "", format!("<Error><Code>{code}</Code></Error>"))
}

fn stored() -> Act {
    Act::Answer(200, "x-amz-version-id: first\r\n", String::new())
}

#[tokio::test]
async fn a_reply_does_not_use_a_connection_that_may_have_died_in_a_freeze() {
    let (server, ports) = against([Act::ThenDie(sent("a").into()), sent("b")]).await;
    for id in ["a", "b"] {
        assert_eq!(ports.mailer.try_send(mail()).await.unwrap(), id);
    }
    assert_eq!(server.heard().len(), 2);
}

#[tokio::test]
async fn a_reply_for_which_no_connection_opens_was_not_sent() {
    let closed = tokio::net::TcpSocket::new_v4().unwrap();
    closed.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let ports = ports_at(closed.local_addr().unwrap().port(), PATIENT).await;
    let failure = ports.mailer.try_send(mail()).await.unwrap_err();
    assert_matches!(failure, SendFailure::NotSent(_));
}

#[tokio::test]
async fn a_reply_that_reached_ses_is_tried_once_and_its_failure_is_told_apart() {
    for (act, expected) in [
        (ses_error(400, "Throttling"), "Throttled"),
        (ses_error(400, "MessageRejected"), "Refused"),
        (ses_error(500, "InternalFailure"), "Unknown"),
        (Act::HangUp, "Unknown"),
    ] {
        let (server, ports) = against([act, sent("twice")]).await;
        let failure = format!("{:?}", ports.mailer.try_send(mail()).await.unwrap_err());
        assert!(failure.starts_with(expected), "{failure}");
        assert_eq!(server.heard().len(), 1);
    }
}

#[tokio::test]
async fn a_conditional_put_is_retried_after_a_conflict() {
    let conflict = || s3_error(409, "ConditionalRequestConflict");
    for (last, is_new) in [(stored(), true), (s3_error(412, "PreconditionFailed"), false)] {
        let (_server, ports) = against([conflict(), conflict(), last]).await;
        assert_eq!(ports.blobs.put_new("events/a", "{}".into()).await.unwrap(), is_new);
    }
}

#[tokio::test]
async fn a_mail_whose_put_loses_its_answer_is_stored_once() {
    let (server, ports) =
        against([Act::HangUp, s3_error(412, "PreconditionFailed"), stored()]).await;
    let blob = ports.blobs.put_once("inbound/a", "mail".into(), Metadata::default()).await;
    assert_eq!(blob.unwrap().version.as_deref(), Some("first"));
    let heard = server.heard();
    assert!(
        heard[..2].iter().all(|put| put.starts_with("put ") && put.contains("if-none-match: *"))
    );
    assert!(heard[2].starts_with("head "));
}

#[tokio::test]
async fn a_mail_that_was_not_stored_gives_the_puts_own_error() {
    let absent = Act::Answer(404, "", String::new());
    let (_server, ports) = against([s3_error(403, "AccessDenied"), absent]).await;
    let error = ports.blobs.put_once("inbound/a", "mail".into(), Metadata::default()).await;
    assert!(error.unwrap_err().to_string().contains("AccessDenied"));
}

#[tokio::test]
async fn a_large_upload_is_given_more_time_than_a_small_one() {
    for (bytes, succeeds) in [(1, false), (4 << 20, true)] {
        let slow = Act::After(Duration::from_secs(2), stored().into());
        let server = FaultyServer::start(vec![slow; 3]).await;
        let ports = ports_at(server.port, Duration::from_millis(100)).await;
        let put = ports.blobs.put("inbound/a", vec![0; bytes].into(), Metadata::default()).await;
        assert_eq!(put.is_ok(), succeeds, "{bytes}: {put:?}");
    }
}
