//! What a subject says about the quoted text below it.

use threadpost_mail::topic;

use super::vocabulary::FORWARD_PREFIXES;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Intent {
    Forward,
    /// `VS:` forwards in Danish and Norwegian, and replies in Finnish.
    ForwardUnlessFinnish,
    Reply,
    Unstated,
}

/// The first prefix decides: `Re: Fwd:` is a reply, and `Fwd: Re:` a forward.
pub fn intent(subject: &str) -> Intent {
    let subject = super::line::fold_case(subject.trim());
    let prefix = without_tags(&subject).split_once([':', '：']).map(|(prefix, _)| prefix.trim());
    let prefix = prefix.map(|prefix| prefix.trim_start_matches('['));
    if prefix == Some("vs") {
        Intent::ForwardUnlessFinnish
    } else if prefix.is_some() && topic(&subject).is_reply {
        Intent::Reply
    } else if prefix.is_some_and(is_forward_prefix) || subject.ends_with("(fwd)") {
        Intent::Forward
    } else {
        Intent::Unstated
    }
}

/// The caller has ruled out a reply, so any prefix that `topic` strips is a forward's.
fn is_forward_prefix(prefix: &str) -> bool {
    FORWARD_PREFIXES.contains(&prefix.trim_end_matches('.'))
        || topic(&format!("{prefix}: subject")).text == "subject"
}

/// Lists and gateways put `[team]` or `[EXTERNAL]` first.
fn without_tags(mut subject: &str) -> &str {
    while let Some((tag, rest)) = subject.strip_prefix('[').and_then(|it| it.split_once(']')) {
        if tag.starts_with("fwd:") {
            break;
        }
        subject = rest.trim_start_matches([' ', ':']);
    }
    subject
}
