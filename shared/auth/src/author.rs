//! Whom a mail claims to be from: the one domain with which anything can align.

use threadpost_mail::Mail;

use crate::domain::Domain;
use crate::head::Head;
use crate::words;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Author {
    One(Domain),
    /// Mail programs could disagree on who the author is.
    Ambiguous,
    Missing,
    /// The mail could not be parsed, so its event shows no From to authenticate.
    Unreadable,
}

impl Author {
    pub fn of(head: &Head, mail: Option<&Mail>) -> Self {
        let Some(mail) = mail else { return Self::Unreadable };
        let shown = mail.headers.iter().filter(|it| it.name.eq_ignore_ascii_case("from"));
        if mail.from.len() > 1
            || shown.count() > 1
            || head.all("from").count() > 1
            || head.all("from").any(|field| names_several(&field.text()))
            || head.has_lone_cr()
        {
            return Self::Ambiguous;
        }
        let domain = mail.from.first().and_then(|from| Domain::of_address(&from.address));
        domain.map_or(Self::Missing, Self::One)
    }

    pub fn domain(&self) -> Option<&Domain> {
        match self {
            Self::One(domain) => Some(domain),
            _ => None,
        }
    }
}

/// A lenient parser finds one address in `a@example.com <b@example.org>`; others pick the other.
fn names_several(from: &str) -> bool {
    if memchr::memchr_iter(b'@', from.as_bytes()).nth(1).is_none() {
        return false;
    }
    let words = words::clauses(from).map_or_else(
        || from.replace('"', " ").split_whitespace().map(str::to_owned).collect(),
        |clauses| clauses.concat(),
    );
    let is_encoded = |word: &&String| word.starts_with("=?") && word.ends_with("?=");
    let is_address = |it: &&str| it.split_once('@').is_some_and(|(_, rest)| rest.contains('.'));
    let plain = words.iter().filter(|word| !is_encoded(word));
    let unquoted = plain.flat_map(|word| word.split('"').step_by(2));
    let mut addresses = unquoted.flat_map(|it| it.split(['<', '>', ',', ':'])).filter(is_address);
    addresses.next().is_some_and(|first| addresses.any(|other| !other.eq_ignore_ascii_case(first)))
}
