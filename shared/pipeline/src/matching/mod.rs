//! Comparing what a mail says with what an operator typed: addresses, globs and regular expressions.

mod address;
mod address_pattern;
mod pattern;

pub(crate) use self::address::{AddressField, CanonicalAddress};
pub(crate) use self::address_pattern::AddressPattern;
pub(crate) use self::pattern::{compile_regex, glob_matches};
