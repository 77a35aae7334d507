//! The Standard Webhooks signature, which three formats share.

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use base64::prelude::BASE64_STANDARD;

use super::{Encoder, NotBase64, Signing, Wire};
use crate::signing::hmac;
use crate::{Secret, SignedHeaders};

const HEADERS: [&str; 3] = ["webhook-id", "webhook-timestamp", "webhook-signature"];

pub(super) const fn wire(encoder: Encoder) -> Wire {
    Wire {
        sign: |signing| sign(HEADERS, signing),
        header_names: &HEADERS,
        has_base64_secret: true,
        ..Wire::new(encoder)
    }
}

/// `names` are those of the headers for the id, the time and the signatures.
pub(super) fn sign(
    names: [&'static str; 3],
    signing: &Signing,
) -> Result<SignedHeaders, NotBase64> {
    let prefix = format!("{}.{}.", signing.id, signing.timestamp);
    let mut signatures = Vec::new();
    for secret in signing.keys.secrets() {
        let digest = hmac(&signing_key(secret)?, &prefix, signing.body);
        signatures.push(format!("v1,{}", BASE64_STANDARD.encode(digest)));
    }
    let values = [signing.id.to_string(), signing.timestamp.to_string(), signatures.join(" ")];
    Ok(names.into_iter().zip(values).collect())
}

/// As lenient about the prefix and the padding as the Standard Webhooks libraries are.
pub(crate) fn signing_key(secret: &Secret) -> Result<Vec<u8>, NotBase64> {
    let lenient = GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true);
    let encoded = secret.expose().strip_prefix("whsec_").unwrap_or(secret.expose());
    let decoded = GeneralPurpose::new(&base64::alphabet::STANDARD, lenient).decode(encoded);
    decoded.map_err(|_| NotBase64)
}

pub(crate) fn secret_from(random: [u8; 32]) -> Secret {
    Secret::new(format!("whsec_{}", BASE64_STANDARD.encode(random)))
}
