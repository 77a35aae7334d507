//! Reads a Received header, into which a server copies whatever HELO text the sender chose.

use crate::domain::{Domain, is_dns_name};
use crate::head::Field;

pub struct Received {
    /// The server that wrote it.
    pub by: Domain,
    pub helo: Option<String>,
}

impl Received {
    /// `None` unless exactly one server is named: a HELO can spell a `by` clause of its own.
    pub fn read(field: &Field) -> Option<Self> {
        let text = field.text();
        let words: Vec<&str> = text.split_ascii_whitespace().collect();
        let mut clauses = (0..words.len()).filter(|&at| words[at].eq_ignore_ascii_case("by"));
        let (Some(at), None) = (clauses.next(), clauses.next()) else { return None };
        let by = Domain::parse(words.get(at + 1)?.trim_end_matches(';'))?;
        Some(Self { by, helo: helo(&words[..at]).map(str::to_owned) })
    }
}

/// The name in `from NAME (HOST [IP])`, if that is all of the HELO text.
fn helo<'a>(words: &[&'a str]) -> Option<&'a str> {
    let ends_peer = |word: &str| word.starts_with('[') && word.ends_with("])");
    let name = match words {
        ["from", name, host, ip, ..] if host.starts_with('(') && ends_peer(ip) => name,
        ["from", name, ip, ..] if ip.strip_prefix('(').is_some_and(ends_peer) => name,
        _ => return None,
    };
    let peers = words.iter().filter(|word| word.ends_with("])")).count();
    Some(*name).filter(|name| peers == 1 && is_helo(name))
}

/// A host name or an address literal.
pub fn is_helo(name: &str) -> bool {
    match name.strip_prefix('[').and_then(|it| it.strip_suffix(']')) {
        Some(ip) => ip.strip_prefix("IPv6:").unwrap_or(ip).parse::<std::net::IpAddr>().is_ok(),
        None => is_dns_name(name.strip_suffix('.').unwrap_or(name)),
    }
}
