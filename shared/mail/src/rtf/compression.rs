//! Outlook's compressed RTF: MS-OXRTFCP.

const HEADER_BYTES: usize = 16;
/// Eight references and their flags take 17 bytes, and give at most 17 bytes each.
const MAX_RATIO: usize = 8;

/// The RTF. `None` if it is damaged, or might be longer than `max_bytes`.
pub fn decompress(packed: &[u8], max_bytes: usize) -> Option<Vec<u8>> {
    let (header, body) = packed.split_first_chunk::<HEADER_BYTES>()?;
    let number = |at: usize| usize::try_from(u32::from_le_bytes(*header[at..].first_chunk()?)).ok();
    let (packed_size, claimed_size) = (number(0)?, number(4)?);
    if header[8..].starts_with(b"MELA") {
        let rtf = &body[..claimed_size.min(body.len())];
        return (rtf.len() <= max_bytes).then(|| rtf.to_vec());
    }
    // The library reserves the claimed size and does not stop at it, so both sizes are bounded here.
    let largest_size = body.len().saturating_mul(MAX_RATIO);
    let packed = packed.get(..packed_size.checked_add(4)?).filter(|it| it.len() >= HEADER_BYTES)?;
    if largest_size > max_bytes || claimed_size > largest_size {
        return None;
    }
    // The library gives each byte as the character of that number.
    let rtf = compressed_rtf::decompress_rtf(packed).ok()?;
    Some(rtf.chars().filter_map(|char| u8::try_from(char).ok()).collect())
}
