use std::assert_matches;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use hickory_resolver::config::{NameServerConfig, ResolverConfig};
use tokio::net::UdpSocket;

use super::*;

/// A resolver that knows only a server on loopback, and how often that one was asked.
async fn resolver() -> (SystemDns, Arc<AtomicUsize>) {
    let (socket, asked) =
        (UdpSocket::bind("127.0.0.1:0").await.unwrap(), Arc::new(AtomicUsize::new(0)));
    let mut server = NameServerConfig::udp(socket.local_addr().unwrap().ip());
    server.connections[0].port = socket.local_addr().unwrap().port();
    let count = asked.clone();
    tokio::spawn(async move {
        let mut query = [0; 512];
        while let Ok((_, client)) = socket.recv_from(&mut query).await {
            count.fetch_add(1, Ordering::Relaxed);
            if let Some(answer) = answer(&query) {
                socket.send_to(&answer, client).await.unwrap();
            }
        }
    });
    let config = ResolverConfig::from_parts(None, Vec::new(), vec![server]);
    let builder = TokioResolver::builder_with_config(config, TokioRuntimeProvider::default());
    (SystemDns(tuned(builder).into()), asked)
}

/// The name's first letter chooses the answer.
fn answer(query: &[u8]) -> Option<Vec<u8>> {
    let question_end = 12 + query[12..].iter().position(|byte| *byte == 0)? + 5;
    let (code, record): (u8, &[u8]) = match query[13].to_ascii_lowercase() {
        b'k' => (0, b"\xc0\x0c\0\x10\0\x01\0\0\x01\0\0\x07\x02v=\x03one"),
        b'm' => (3, b""),
        b'f' => (2, b""),
        _ => return None,
    };
    let header = [0x81, 0x80 | code, 0, 1, 0, u8::from(!record.is_empty()), 0, 0, 0, 0];
    Some([&query[..2], &header, &query[12..question_end], record].concat())
}

#[tokio::test]
async fn a_record_is_joined_and_then_cached() {
    let (dns, asked) = resolver().await;
    for _ in 0..2 {
        assert_eq!(dns.txt("key._domainkey.example.com").await.unwrap(), ["v=one"]);
    }
    assert_eq!(asked.load(Ordering::Relaxed), 1);
}

#[tokio::test]
async fn a_missing_name_has_no_records_but_a_failing_or_silent_server_is_an_error() {
    let (dns, _) = resolver().await;
    assert_eq!(dns.txt("missing.example.com").await, Ok(Vec::new()));
    for name in ["failing.example.com", "silent.example.com"] {
        assert_matches!(dns.txt(name).await, Err(DnsError::Failed(_)), "{name}");
    }
}
