//! The rules of `docs/internals/architecture.md`, checked on the source of every crate.

#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

mod graph;
mod module;
mod source;

use std::collections::{BTreeMap, BTreeSet};

use crate::graph::circles;
use crate::source::{Crate, workspace};

/// Each library may depend only on those in earlier rows.
const LIBRARIES: &[&[&str]] =
    &[&["mail"], &["model"], &["auth", "formats"], &["pipeline"], &["net"], &["aws", "local"]];

/// Each module of the pipeline may use only those in its own row and in earlier ones.
const PIPELINE_LAYERS: &[&[&str]] = &[
    &["support"],
    &["ports", "matching"],
    &["settings", "composing"],
    &["store"],
    &["configuration", "events"],
    &["self_test"],
    &["threads", "deliveries"],
    &["sequencing"],
    &["intake", "sending"],
    &["maintenance"],
    &["http_api"],
    &["pipeline"],
];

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
fn a_module_of_the_pipeline_uses_no_layer_above_its_own() {
    let pipeline = workspace().into_iter().find(|one| one.folder == "shared/pipeline").unwrap();
    let layer = |path: &[String]| path.first().map(|name| row_of(PIPELINE_LAYERS, name));
    let upward = pipeline.uses().into_iter().filter(|(user, used)| layer(used) > layer(user));
    assert_none(upward.map(|(user, used)| format!("{} uses {}", user.join("::"), used.join("::"))));
}

#[test]
fn no_modules_use_each_other_in_a_circle() {
    assert_none(workspace().iter().flat_map(|one| {
        circles(&one.uses()).into_iter().map(|circle| format!("{}: {circle}", one.folder))
    }));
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

#[test]
fn no_type_has_methods_in_more_than_four_files() {
    let mut files = BTreeMap::<_, usize>::new();
    for one in workspace() {
        for name in one.modules.values().flat_map(|module| &module.types_with_methods) {
            *files.entry(format!("{} {name}", one.folder)).or_default() += 1;
        }
    }
    files.retain(|_, count| *count > 4);
    assert_none(files.iter().map(|(name, count)| format!("{name}: {count} files")));
}

#[test]
fn no_name_stands_for_three_types() {
    let mut places = BTreeMap::<String, Vec<String>>::new();
    for one in workspace().iter().filter(|one| !one.folder.starts_with("tests/")) {
        for (path, module) in &one.modules {
            for name in &module.types {
                let place = format!("{} {}", one.folder, path.join("::"));
                places.entry(name.clone()).or_default().push(place);
            }
        }
    }
    places.retain(|_, places| places.len() > 2);
    assert_none(places.iter().map(|(name, places)| format!("{name}: {places:?}")));
}
