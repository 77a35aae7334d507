//! Picks a sender's address out of the text that a mail program wrote for people.

use crate::domain::Domain;

const MAX_ADDRESS_BYTES: usize = 254;

/// The first address in brackets, or else the first: a name may look like an address too.
pub fn find(text: &str) -> Option<String> {
    let after_name = text.strip_prefix('"').and_then(|rest| rest.split_once('"'));
    after_name.and_then(|(_, rest)| pick(rest)).or_else(|| pick(text))
}

pub fn is_plausible(address: &str) -> bool {
    address.len() <= MAX_ADDRESS_BYTES && Domain::of_address(address).is_some()
}

fn pick(text: &str) -> Option<String> {
    let in_local = |char: char| char.is_alphanumeric() || ".!#$%&'+-/=?^_~".contains(char);
    let in_domain = |char: char| char.is_alphanumeric() || ".-".contains(char);
    let mut first = None;
    for (at, _) in text.match_indices('@') {
        let before = text[..at].trim_end_matches(in_local);
        let local = text[before.len()..at].trim_start_matches(['\'', '.']);
        let domain = text[at + 1..].split(|char| !in_domain(char)).next().unwrap_or_default();
        let address = format!("{local}@{}", domain.trim_end_matches(['.', '-'])).to_lowercase();
        if !is_plausible(&address) {
            continue;
        }
        let before = before.trim_end();
        if before.ends_with(['<', '[']) || before.ends_with("mailto:") {
            return Some(address);
        }
        first.get_or_insert(address);
    }
    first
}
