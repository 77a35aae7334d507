//! Who wrote a mail whose From a mailing list rewrote to pass DMARC.

use crate::charset::CharsetHints;
use crate::header::address;
use crate::{Address, Mail, transfer};

const LIST_HEADERS: &[&str] = &[
    "list-id",
    "list-post",
    "mailing-list",
    "x-mailing-list",
    "x-beenthere",
    "x-mailman-version",
    "x-google-group-id",
];

/// Headers in which a list keeps the From that it replaced. `Author` is from RFC 9057.
const SAVED_FROM_HEADERS: &[&str] =
    &["x-original-from", "original-from", "x-mailman-original-from", "author"];

/// Headers that hold the writer's address on every post, whether From was rewritten or not.
const SENDER_HEADERS: &[&str] = &["x-original-sender", "x-mailfrom"];

/// What lists write between the writer's name and their own.
const VIA: &[&str] = &[
    " via ",
    " (via ",
    " über ",
    " per ",
    " par ",
    " vía ",
    " a través de ",
    " tramite ",
    " przez ",
    " через ",
    " přes ",
];

const MAX_CANDIDATES: usize = 100;

/// The writer, where a mailing list put its own address in From, and otherwise empty.
///
/// Any sender can write the headers that this is read from, so nothing may be decided by it.
pub fn original_from(mail: &Mail) -> Vec<Address> {
    let [from] = &mail.from[..] else { return Vec::new() };
    let is_list = LIST_HEADERS.iter().any(|name| mail.header(name).is_some());
    let writer_name = from.name.as_deref().and_then(name_before_via);
    if !is_list && writer_name.is_none() {
        return Vec::new();
    }
    let mut saved = SAVED_FROM_HEADERS.iter().map(|name| mailboxes(mail, name));
    if let Some(mut writers) = saved.find(|writers| !writers.is_empty()) {
        writers.retain(|writer| !is_same(&writer.address, &from.address));
        return writers;
    }
    if !is_list {
        return Vec::new();
    }
    let name = writer_name.or(from.name.as_deref());
    let writer = match address_inside(&from.address) {
        Some(address) => Some(Address { name: None, address }),
        None => moved_writer(mail, from, writer_name),
    };
    let named = |it: Address| Address { name: it.name.or(name.map(str::to_owned)), ..it };
    writer.map(named).into_iter().collect()
}

/// Mailman and LISTSERV move the writer to Reply-To, or to Cc if replies go to the list.
fn moved_writer(mail: &Mail, from: &Address, writer_name: Option<&str>) -> Option<Address> {
    let is_alias = from.address.contains("-dmarc-request@") || from.address.starts_with("dmarc-");
    let name = writer_name.or(from.name.as_deref().filter(|_| is_alias))?;
    let senders: Vec<_> = SENDER_HEADERS.iter().flat_map(|name| mailboxes(mail, name)).collect();
    if senders.iter().any(|sender| is_same(&sender.address, &from.address)) {
        return None;
    }
    let post = mail.header("list-post").unwrap_or_default().to_lowercase();
    let is_list = |address: &str| post.contains(&format!("mailto:{}", address.to_lowercase()));
    let is_other = |it: &&Address| !is_same(&it.address, &from.address) && !is_list(&it.address);
    // Mailman calls a writer who has no name `ada---`.
    let has_name = |it: &&Address| match &it.name {
        Some(other) => other == name,
        None => {
            let local = it.address.split('@').next().unwrap_or_default();
            is_same(local, name.trim_end_matches('-')) || is_same(&it.address, name)
        }
    };
    let is_from_list = is_alias
        || is_list(&from.address)
        || mail.to.iter().chain(&mail.cc).any(|to| is_same(&to.address, &from.address));
    let by_name =
        mail.reply_to.iter().chain(&mail.cc).take(MAX_CANDIDATES).filter(is_other).find(has_name);
    let by_place = || senders.iter().chain(&mail.reply_to).take(MAX_CANDIDATES).find(is_other);
    by_name
        .filter(|_| is_from_list || !post.is_empty())
        .or_else(|| by_place().filter(|_| is_from_list))
        .cloned()
}

/// `ada@example.com.invalid`, `ada=40example.com@dmarc.example.org` or `ada=example.com@groups.io`.
fn address_inside(rewritten: &str) -> Option<String> {
    let (local, domain) = rewritten.rsplit_once('@')?;
    let domain = domain.to_ascii_lowercase();
    let original = if let Some(domain) = domain.strip_suffix(".invalid") {
        format!("{local}@{domain}")
    } else if domain.starts_with("dmarc.") && local.contains("=40") {
        let mut bytes = Vec::new();
        transfer::unescape(local.as_bytes(), b'=', &mut bytes);
        String::from_utf8(bytes).ok()?
    } else if domain == "groups.io"
        || domain.ends_with(".groups.io")
        || domain.starts_with("lists.")
    {
        let (local, domain) = local.rsplit_once('=')?;
        format!("{local}@{domain}")
    } else {
        return None;
    };
    original.rsplit_once('@')?.1.contains('.').then_some(original)
}

fn name_before_via(name: &str) -> Option<&str> {
    // Most names have fewer than three words, and need not be searched.
    memchr::memchr_iter(b' ', name.as_bytes()).nth(1)?;
    let (writer, _list) = name.rsplit_once(VIA.iter().find(|via| name.contains(**via))?)?;
    Some(writer.trim_matches(['\'', '"', ' ']))
}

fn mailboxes(mail: &Mail, header: &str) -> Vec<Address> {
    let mut found =
        address::parse(mail.header(header).unwrap_or_default(), &CharsetHints::default());
    found.retain(|mailbox| mailbox.address.contains('@'));
    found
}

fn is_same(one: &str, other: &str) -> bool {
    one.eq_ignore_ascii_case(other)
}
