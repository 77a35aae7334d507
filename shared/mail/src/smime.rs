//! Opens S/MIME that is signed but not encrypted: CMS `SignedData`, RFC 5652, in DER or BER.
//! The signature is not checked.

use yasna::{ASN1Error, ASN1ErrorKind, ASN1Result, BERReader, Tag};

const SIGNED_DATA: &[u64] = &[1, 2, 840, 113_549, 1, 7, 2];
const DATA: &[u64] = &[1, 2, 840, 113_549, 1, 7, 1];

/// The bytes that were signed. `None` for encrypted mail, a detached signature or certificates.
pub fn signed_content(cms: &[u8]) -> Option<Vec<u8>> {
    let mut content = None;
    // The certificates and signatures behind the content are left unread, which yasna reports as
    // an error. A mail that was cut short there still opens if its lengths are indefinite.
    let _unread = yasna::parse_ber(cms, |content_info| {
        read_typed(content_info, SIGNED_DATA, |signed_data| {
            signed_data.read_sequence(|fields| {
                let _version = fields.next().read_u8()?;
                fields.next().read_set_of(read_digest_algorithm)?;
                read_typed(fields.next(), DATA, |octets| {
                    content = Some(octets.read_bytes()?);
                    Ok(())
                })
            })
        })
    });
    content
}

/// Field by field, because yasna's way to skip a value, `read_der`, overflows on a forged length.
fn read_digest_algorithm(reader: BERReader) -> ASN1Result<()> {
    reader.read_sequence(|fields| {
        fields.next().read_oid()?;
        fields.read_optional(|parameters| parameters.read_null()).map(drop)
    })
}

/// Reads `SEQUENCE { type OBJECT IDENTIFIER, [0] EXPLICIT value }`, if it is of the expected type.
fn read_typed(
    reader: BERReader,
    expected: &[u64],
    read_value: impl FnOnce(BERReader) -> ASN1Result<()>,
) -> ASN1Result<()> {
    reader.read_sequence(|fields| {
        if fields.next().read_oid()?.components() != expected {
            return Err(ASN1Error::new(ASN1ErrorKind::Invalid));
        }
        fields.next().read_tagged(Tag::context(0), read_value)
    })
}
