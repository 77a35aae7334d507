//! The rules of `docs/architecture.md`, checked on the source of every crate.

#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

mod graph;
mod module;
mod source;

use std::collections::BTreeSet;

use crate::graph::circles;
use crate::source::{Crate, workspace};

/// Each library may depend only on those in earlier rows.
const LIBRARIES: &[&[&str]] =
    &[&["mail"], &["model"], &["auth", "formats"], &["pipeline"], &["net"], &["aws", "local"]];

fn row_of(rows: &[&[&str]], name: &str) -> usize {
    let row = rows.iter().position(|row| row.contains(&name));
    row.unwrap_or_else(|| panic!("give `{name}` a layer, here and in the docs"))
}

#[track_caller]
fn assert_none(faults: impl IntoIterator<Item = String>) {
    let faults: BTreeSet<_> = faults.into_iter().collect();
    assert!(faults.is_empty(), "\n{}", Vec::from_iter(faults).join("\n"));
}

#[test]
fn a_library_depends_only_on_those_below_it() {
    let mut faults = Vec::new();
    for one in workspace() {
        let Some(name) = one.folder.strip_prefix("shared/") else { continue };
        let is_not_below = |other: &&str| row_of(LIBRARIES, other) >= row_of(LIBRARIES, name);
        let wrong = one.libraries().filter(is_not_below);
        faults.extend(wrong.map(|other| format!("{name} depends on {other}")));
    }
    assert_none(faults);
}

#[test]
fn a_circle_is_seen_through_a_re_export_and_between_folders() {
    let found = |files: &[(&str, &str)]| circles(&Crate::of(files).uses());
    let root = ("", "mod a; mod b; pub use a::A;");
    let a = ("a", "pub struct A(crate::b::B);");
    assert_eq!(found(&[root, a, ("b", "use crate::A; pub struct B(Box<A>);")]), ["a > b > a"]);
    assert_eq!(found(&[root, a, ("b", "pub struct B;")]), [""; 0]);

    let folder = [("b", "pub struct B;"), ("b::inner", "fn f() { m!(super::super::a::A); }")];
    assert_eq!(found(&[root, a, folder[0], folder[1]]), ["a > b > a"]);
}
