//! Signatures, secrets and refusals.

use base64::prelude::*;
use hmac::{Hmac, KeyInit, Mac};
use serde_json::Value;
use sha2::Sha256;
use threadpost_formats::Secret;
use threadpost_formats::WireFormat::{self, *};
use threadpost_formats::ids::EndpointId;

use crate::payloads::rich;
use crate::support::{SECRET, arrival, field, with_keys};

const CHALLENGE: &[u8] = br#"{"type":"webhook.verification","challenge":"9f2c"}"#;

fn mac(key: &[u8], message: &[u8]) -> Vec<u8> {
    let mac = Hmac::<Sha256>::new_from_slice(key).unwrap();
    mac.chain_update(message).finalize().into_bytes().to_vec()
}

fn mailguns(timestamp: &str, token: &str) -> String {
    hex::encode(mac(SECRET.as_bytes(), format!("{timestamp}{token}").as_bytes()))
}

#[test]
fn mailgun_signs_each_attempt_afresh_under_one_token() {
    let [first, second] = [1, 2].map(|attempt| {
        let request = rich().attempt(MailgunMime, attempt);
        let [timestamp, token, signature] =
            ["timestamp", "token", "signature"].map(|name| field(&request, name));
        assert_eq!((signature, token.len()), (mailguns(&timestamp, &token), 50));
        (timestamp, token)
    });
    assert!(first.0 != second.0 && first.1 == second.1);
}

#[test]
fn a_preview_holds_no_signature() {
    let sample = rich();
    let preview = Mailgun.preview(&sample.event(), &sample.rendering(Mailgun, 1)).unwrap();
    let zeros = format!("name=\"signature\"\r\n\r\n{}\r\n", "0".repeat(64));
    assert!(String::from_utf8(preview.body).unwrap().contains(&zeros));
}

#[test]
fn raw_and_resend_are_signed_as_standard_webhooks() {
    let key = BASE64_STANDARD.decode(SECRET.strip_prefix("whsec_").unwrap()).unwrap();
    for format in [Raw, Resend] {
        let request = rich().request(format);
        let [id, time, signature] = [0, 1, 2].map(|at| &request.headers[at].1);
        let signed = [format!("{id}.{time}.").as_bytes(), &request.body].concat();
        assert_eq!(*signature, format!("v1,{}", BASE64_STANDARD.encode(mac(&key, &signed))));
    }
}

#[test]
fn a_challenge_is_json_in_every_format_with_the_headers_that_it_names() {
    for &format in WireFormat::ALL {
        let endpoint = EndpointId::derive(&[]);
        let request =
            with_keys(|keys| format.challenge(CHALLENGE.into(), endpoint, arrival(), keys))
                .unwrap();
        assert_eq!(Vec::from_iter(request.headers.iter().map(|it| it.0)), format.header_names());
        assert_eq!(request.content_type, "application/json");
        if !matches!(format, Mailgun | MailgunMime) {
            assert_eq!(request.body, CHALLENGE);
            continue;
        }
        let body: Value = serde_json::from_slice(&request.body).unwrap();
        let signed = |key: &str| body["signature"][key].as_str().unwrap();
        assert_eq!(signed("signature"), mailguns(signed("timestamp"), signed("token")));
        assert_eq!(body["challenge"], "9f2c");
    }
}

#[test]
fn a_vendors_secret_may_be_shorter_than_ours() {
    let check = |format: WireFormat, text: &str| {
        format.check_secret(&Secret::new(text)).map_err(|it| it.to_string())
    };
    for (format, least) in
        [(Raw, 32), (Mailgun, 16), (SendGridRaw, 16), (Postmark, 16), (Resend, 16)]
    {
        assert_eq!(check(format, &"A".repeat(least)), Ok(()));
        let error = format!("a secret needs at least {least} characters");
        assert_eq!(check(format, &"A".repeat(least - 1)), Err(error));
    }
    assert!(check(Resend, &"!".repeat(32)).unwrap_err().contains("resend format is `whsec_`"));
    assert!(WireFormat::ALL.iter().all(|it| it.check_secret(&it.secret_from([7; 32])).is_ok()));
}

#[test]
fn only_a_vendors_own_way_to_refuse_counts() {
    let refusing = |status, value: Option<&'static str>| {
        let header = |name: &str| value.filter(|_| name == "webhook-delivery");
        Vec::from_iter(WireFormat::ALL.iter().copied().filter(|it| it.is_refusal(status, header)))
    };
    assert_eq!(refusing(406, None), [Mailgun, MailgunMime]);
    assert_eq!(refusing(403, None), [Postmark, PostmarkRaw]);
    assert_eq!(refusing(500, Some("abort-message")), [Resend]);
    for (status, value) in [(200, Some("abort-message")), (500, Some("disable")), (401, None)] {
        assert_eq!(refusing(status, value), []);
    }
}
