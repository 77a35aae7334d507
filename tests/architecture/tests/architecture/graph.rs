//! Finding circles among modules.

use std::collections::{BTreeSet, VecDeque};

use crate::module::Path;
use crate::source::Uses;

/// Circles of files, and circles of sibling folders that no two files would show.
pub fn circles(uses: &Uses) -> Vec<String> {
    let between_siblings: Uses = uses.iter().filter_map(|(a, b)| siblings(a, b)).collect();
    let mut found = BTreeSet::new();
    for graph in [uses, &between_siblings] {
        found.extend(graph.iter().filter_map(|(start, _)| shortest_circle(graph, start)));
    }
    let name = |path: &&Path| if path.is_empty() { "the root".into() } else { path.join("::") };
    found.iter().map(|circle| circle.iter().map(name).collect::<Vec<_>>().join(" > ")).collect()
}

/// The two children of one module that hold `a` and `b`.
fn siblings(a: &[String], b: &[String]) -> Option<(Path, Path)> {
    let fork = a.iter().zip(b).position(|(a, b)| a != b)?;
    Some((a[..=fork].to_vec(), b[..=fork].to_vec()))
}

/// Passes only through later modules, so that each circle is found once, from its first.
fn shortest_circle<'a>(graph: &'a Uses, start: &'a Path) -> Option<Vec<&'a Path>> {
    let (mut trails, mut seen) = (VecDeque::from([vec![start]]), BTreeSet::new());
    while let Some(trail) = trails.pop_front() {
        for (_, next) in graph.iter().filter(|(from, _)| Some(&from) == trail.last()) {
            let longer = [&trail[..], &[next]].concat();
            if next == start {
                return Some(longer);
            }
            if next > start && seen.insert(next) {
                trails.push_back(longer);
            }
        }
    }
    None
}
