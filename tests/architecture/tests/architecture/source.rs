//! The workspace's crates, and which of a crate's modules uses which.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::PathBuf;

use crate::module::{Module, Path};

/// Pairs of a module and one that it uses.
pub type Uses = BTreeSet<(Path, Path)>;

#[derive(Default)]
pub struct Crate {
    /// From the workspace's root, as in `shared/mail`.
    pub folder: String,
    manifest: String,
    pub modules: BTreeMap<Path, Module>,
}

pub fn workspace() -> Vec<Crate> {
    // Read when the test runs, so that a shared build folder cannot point it at another checkout.
    let root = PathBuf::from(std::env::var("CARGO_MANIFEST_DIR").unwrap()).join("../..");
    let mut crates = Vec::new();
    for group in ["functions", "infra", "shared", "tests"] {
        for folder in entries(&root.join(group)).filter(|it| it.join("src").is_dir()) {
            let mut one = Crate {
                folder: format!("{group}/{}", folder.file_name().unwrap().display()),
                manifest: fs::read_to_string(folder.join("Cargo.toml")).unwrap(),
                modules: BTreeMap::new(),
            };
            one.read(&folder.join("src"), &[]);
            crates.push(one);
        }
    }
    crates
}

fn entries(folder: &std::path::Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

impl Crate {
    /// A made-up crate, from each module's path and source.
    pub fn of(files: &[(&str, &str)]) -> Self {
        let path = |text: &str| text.split_terminator("::").map(String::from).collect();
        let modules = files.iter().map(|(name, source)| (path(name), Module::parse(source)));
        Self { modules: modules.collect(), ..Self::default() }
    }

    fn read(&mut self, folder: &std::path::Path, parent: &[String]) {
        for entry in entries(folder) {
            let stem = entry.file_stem().unwrap().to_string_lossy().into_owned();
            let path = match stem.as_str() {
                "tests" => continue,
                // A binary beside a library is a crate of its own.
                "main" if folder.join("lib.rs").exists() => continue,
                "lib" | "main" | "mod" => parent.to_vec(),
                _ => [parent, &[stem]].concat(),
            };
            if entry.is_dir() {
                self.read(&entry, &path);
            } else if entry.extension().is_some_and(|it| it == "rs") {
                self.modules.insert(path, Module::parse(&fs::read_to_string(entry).unwrap()));
            }
        }
    }

    /// Our own libraries among its dependencies.
    pub fn libraries(&self) -> impl Iterator<Item = &str> {
        let lines = self.manifest.lines().take_while(|line| *line != "[dev-dependencies]");
        lines.filter_map(|line| line.strip_prefix("threadpost-")?.split(['.', ' ']).next())
    }

    pub fn uses(&self) -> Uses {
        let mut uses = Uses::new();
        for (user, module) in &self.modules {
            let used = module.mentions.iter().filter_map(|path| self.resolve(user, path));
            uses.extend(used.filter(|used| used != user).map(|used| (user.clone(), used)));
        }
        uses
    }

    /// The module that defines what `path` names in `from`; `None` if another crate does.
    fn resolve(&self, from: &[String], path: &[String]) -> Option<Path> {
        let Some((name, rest)) = path.split_first() else { return Some(from.to_vec()) };
        let child = [from, std::slice::from_ref(name)].concat();
        match (name.as_str(), self.modules[from].imports.get(name)) {
            ("crate", _) => self.resolve(&[], rest),
            ("self", _) => self.resolve(from, rest),
            ("super", _) => self.resolve(from.split_last()?.1, rest),
            // `mod a; pub use a::a;` gives one name to a module and to its function.
            _ if self.modules.contains_key(&child) => self.resolve(&child, rest),
            (_, Some(import)) if import[0] == *name => None,
            (_, Some(import)) => self.resolve(from, &[import, rest].concat()),
            (_, None) => Some(from.to_vec()),
        }
    }
}
