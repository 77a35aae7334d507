//! An inbox's address pattern: how routing finds it, and whether it overlaps another.

use serde::{Deserialize, Serialize};

use super::address::{CanonicalAddress, as_meant};
use super::pattern::glob_matches;

/// Such as `help@example.com` or `*@example.com`, in the form in which it is compared.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct AddressPattern(String);

impl AddressPattern {
    pub fn new(typed: &str) -> Self {
        let meant = as_meant(typed);
        Self(if meant.starts_with('@') { format!("*{meant}") } else { meant.into_owned() })
    }

    /// The keyed patterns that `recipient` reaches: itself, itself without its tag, and its domain.
    pub fn keyed_for(recipient: &CanonicalAddress) -> Vec<Self> {
        let whole = Self(recipient.as_str().to_owned());
        let domain = Self(format!("*@{}", whole.parts().1));
        let mut all = vec![whole, Self(recipient.without_tag().as_str().to_owned()), domain];
        all.dedup();
        all
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Whether routing can find this pattern by key, which means that [`Self::keyed_for`] returns
    /// the pattern for every address that reaches it.
    pub fn is_keyed(&self) -> bool {
        let (local, domain) = self.parts();
        domain.is_ascii() && !domain.contains('*') && (local == "*" || !local.contains('*'))
    }

    /// Whether some address reaches both patterns.
    pub fn overlaps(&self, other: &Self) -> bool {
        let ((ours, our_domain), (theirs, their_domain)) = (self.parts(), other.parts());
        // `user+tag@` reaches `user@` too.
        let tagged = |local: &str| match local.contains('+') {
            true => local.to_owned(),
            false => format!("{local}+*"),
        };
        // Try `a` with a tag only if `b` has a `+`. A tag can end in any text, so otherwise a
        // pattern that starts with `*` would overlap every other pattern.
        let meets_tagged = |a: &str, b: &str| b.contains('+') && globs_meet(&tagged(a), b);
        globs_meet(our_domain, their_domain)
            && (globs_meet(ours, theirs)
                || meets_tagged(ours, theirs)
                || meets_tagged(theirs, ours))
    }

    /// Sorts the patterns of a domain together, and beside those of its subdomains.
    pub fn sort_key(&self) -> String {
        let (local, domain) = self.parts();
        format!("{}@{local}@", reversed(domain))
    }

    /// The sort-key prefix under which to search for keyed patterns that overlap this pattern. It
    /// may miss the ones that [`Self::keyed_for`] returns for this pattern's text.
    pub fn overlap_prefix(&self) -> String {
        let (local, domain) = self.parts();
        if let Some((_, fixed_end)) = domain.rsplit_once('*') {
            return reversed(fixed_end);
        }
        let start = match local.split_once('*') {
            Some((fixed_start, _)) => fixed_start.split('+').next().unwrap_or_default().to_owned(),
            None => format!("{local}+"),
        };
        format!("{}@{start}", reversed(domain))
    }

    fn parts(&self) -> (&str, &str) {
        self.0.rsplit_once('@').unwrap_or(("", &self.0))
    }
}

fn reversed(text: &str) -> String {
    text.chars().rev().collect()
}

/// Whether some text fits both globs.
fn globs_meet(a: &str, b: &str) -> bool {
    match (fixed_ends(a), fixed_ends(b)) {
        (None, _) => glob_matches(b, a),
        (_, None) => glob_matches(a, b),
        (Some((a_start, a_end)), Some((b_start, b_end))) => {
            (a_start.starts_with(b_start) || b_start.starts_with(a_start))
                && (a_end.ends_with(b_end) || b_end.ends_with(a_end))
        }
    }
}

/// What a glob has before its first `*` and after its last.
fn fixed_ends(glob: &str) -> Option<(&str, &str)> {
    Some((glob.split_once('*')?.0, glob.rsplit_once('*')?.1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn looking_up_keys_finds_a_keyed_pattern_exactly_when_the_address_reaches_it() {
        let patterns = "help@example.com help+eu@example.com *@example.com @example.com \
            zoë@example.com help@bücher.example *@bücher.example \"help\"@example.com \
            help@example.com. *@eu.example.com";
        let addresses = "help@example.com HELP+EU@Example.com help+eu+1@example.com \
            helper@example.com Zoë+1@example.com help@xn--bcher-kva.example x@BÜCHER.example \
            \"help\"@example.com \"a@example.com\"@example.org a@eu.example.com example.com \
            *@example.com x<help@example.com> +a@example.com";
        for typed in patterns.split(' ') {
            let pattern = AddressPattern::new(typed);
            assert!(pattern.is_keyed(), "{typed}");
            for address in addresses.split(' ').map(CanonicalAddress::new) {
                let is_found = AddressPattern::keyed_for(&address).contains(&pattern);
                assert!(is_found || !address.reaches(typed), "{typed} misses {address:?}");
                // Routing checks each inbox that it finds, so one too many costs only a read.
                let has_domain = address.as_str().contains('@');
                assert!(!is_found || address.reaches(typed) || !has_domain, "{typed} {address:?}");
            }
        }
    }

    #[test]
    fn a_star_anywhere_but_as_the_whole_local_part_is_not_keyed() {
        for typed in
            ["bot-*@example.com", "*@*.example.com", "a@*", "*@bü*.example", "**@a.example"]
        {
            assert!(!AddressPattern::new(typed).is_keyed(), "{typed}");
        }
    }

    #[test]
    fn patterns_overlap_if_one_address_reaches_both() {
        for (a, b, overlap) in [
            ("a@example.com", "A@example.com", true),
            ("a@example.com", "a+x@example.com", true),
            ("a@example.com", "a+*@example.com", true),
            ("a@example.com", "*@example.com", true),
            ("bot-*@example.com", "*-7@example.com", true),
            ("bot-7@eu.example.com", "bot-*@*.example.com", true),
            ("a@example.com", "ab@example.com", false),
            ("a+x@example.com", "a+y@example.com", false),
            ("*@example.com", "*@*.example.com", false),
            ("bot-*@example.com", "app-*@example.com", false),
            ("*-a@example.com", "*-b@example.com", false),
        ] {
            let (a, b) = (AddressPattern::new(a), AddressPattern::new(b));
            assert_eq!([a.overlaps(&b), b.overlaps(&a)], [overlap; 2], "{a:?} {b:?}");
        }
    }
}
