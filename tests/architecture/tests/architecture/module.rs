//! What one source file defines, imports and mentions. Its tests are left out.

use std::collections::{BTreeMap, BTreeSet};

use syn::visit::{self, Visit};
use syn::{Item, ItemImpl, ItemUse, Macro, Type, UseTree, Visibility};

pub type Path = Vec<String>;

#[derive(Default)]
pub struct Module {
    /// Each name that a `use` brings in, with its path as written.
    pub imports: BTreeMap<String, Path>,
    /// The paths that its code needs, as written. A re-export is not among them.
    pub mentions: Vec<Path>,
    pub types: BTreeSet<String>,
    pub types_with_methods: BTreeSet<String>,
}

impl Module {
    pub fn parse(source: &str) -> Self {
        let mut module = Self::default();
        module.visit_file(&syn::parse_file(source).unwrap());
        module
    }

    fn import(&mut self, mut path: Path, tree: &UseTree, is_re_export: bool) {
        let name = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.import(path, &step.tree, is_re_export);
            }
            UseTree::Group(group) => {
                let import = |tree| self.import(path.clone(), tree, is_re_export);
                return group.items.iter().for_each(import);
            }
            UseTree::Name(leaf) if leaf.ident == "self" => path.last().cloned(),
            UseTree::Name(leaf) => {
                path.push(leaf.ident.to_string());
                path.last().cloned()
            }
            UseTree::Rename(leaf) => {
                path.push(leaf.ident.to_string());
                Some(leaf.rename.to_string())
            }
            UseTree::Glob(_) => None,
        };
        self.imports.extend(name.map(|name| (name, path.clone())));
        if !is_re_export {
            self.mentions.push(path);
        }
    }
}

impl Visit<'_> for Module {
    fn visit_item(&mut self, item: &Item) {
        match item {
            Item::Mod(inline) if inline.ident == "tests" => return,
            Item::Struct(it) => drop(self.types.insert(it.ident.to_string())),
            Item::Enum(it) => drop(self.types.insert(it.ident.to_string())),
            Item::Trait(it) => drop(self.types.insert(it.ident.to_string())),
            _ => {}
        }
        visit::visit_item(self, item);
    }

    fn visit_item_use(&mut self, item: &ItemUse) {
        self.import(Path::new(), &item.tree, !matches!(item.vis, Visibility::Inherited));
    }

    fn visit_item_impl(&mut self, item: &ItemImpl) {
        if let (None, Type::Path(owner)) = (&item.trait_, &*item.self_ty) {
            let name = owner.path.segments.last().map(|last| last.ident.to_string());
            self.types_with_methods.extend(name);
        }
        visit::visit_item_impl(self, item);
    }

    /// `pub(super)` names a module, and needs nothing of it.
    fn visit_visibility(&mut self, _: &Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        let names: Path = path.segments.iter().map(|step| step.ident.to_string()).collect();
        // A single name may be a variable that is called like a child module.
        if names.len() > 1 || names[0].starts_with(char::is_uppercase) {
            self.mentions.push(names);
        }
        visit::visit_path(self, path);
    }

    /// A macro's arguments are not parsed, so paths are picked from their text.
    fn visit_macro(&mut self, call: &Macro) {
        let text = call.tokens.to_string().replace(" :: ", "::");
        let words = text.split(|c: char| !c.is_alphanumeric() && !"_:".contains(c));
        let paths = words.filter(|word| word.contains("::"));
        self.mentions.extend(paths.map(|path| path.split("::").map(String::from).collect()));
    }
}
