//! Finds the headers that a trusted server wrote, and that no sender could have.
//!
//! A server puts its Received above all that it was sent. Whatever stands below that header may
//! be the sender's, however it is named.

use super::envelope::bare_sender;
use super::received::Received;
use super::results::{self, Results};
use super::screening;
use super::verdicts::ServerVerdicts;
use crate::domain::Domain;
use crate::head::Field;

/// Besides Received, these show that the server's own headers have ended.
const SENDER_HEADERS: &[&str] =
    &["from", "to", "cc", "subject", "date", "message-id", "content-type", "mime-version"];

pub fn from_headers(authserv_id: &str, fields: &[Field]) -> Option<ServerVerdicts> {
    let end = fields.iter().position(|it| it.is("received") || it.is_any(SENDER_HEADERS))?;
    let first = fields[..end].iter().position(|field| field.is("authentication-results"))?;
    Results::by(authserv_id, &fields[first])?;

    let received = Some(&fields[end]).filter(|field| field.is("received")).and_then(Received::read);
    let is_own = |it: &Received| Domain::parse(authserv_id).is_some_and(|id| it.by.is_within(&id));
    let received = received.filter(is_own);
    // Without the server's Received, trust ends at its first Authentication-Results.
    let block = if received.is_some() { &fields[..end] } else { &fields[..=first] };

    let headers = block.iter().filter(|field| field.is("authentication-results"));
    let all: Vec<Results> = headers.filter_map(|field| Results::by(authserv_id, field)).collect();
    let return_path = block.iter().find(|field| field.is("return-path"));
    let is_null_sender = return_path.is_some_and(|path| bare_sender(&path.text()).is_empty());
    let (spf, helo) = results::spf(&all, is_null_sender).unwrap_or_default();
    Some(ServerVerdicts {
        spf,
        screening: screening::read(block),
        helo: received.and_then(|received| received.helo).or(helo),
    })
}
