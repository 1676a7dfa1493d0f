//! Imports run one way: between the folders of `src/`, and between its files.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use syn::visit::Visit;

use crate::support::repository;

/// A folder of `src/` may use only those before it. These do no I/O.
const PURE: [&str; 10] = [
    "base",
    "yaml",
    "pattern",
    "facts",
    "condition",
    "policy",
    "engine",
    "plan",
    "proxy",
    "analysis",
];
const OTHERS: [&str; 9] =
    ["threads", "fetch", "store", "tokens", "observe", "proto", "server", "cli", "fuzz"];

/// A file, by its module path, such as `["engine", "index"]`.
type Module = Vec<String>;

fn read_sources(folder: &Path, module: &Module, sources: &mut BTreeMap<Module, String>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let child = if name == "mod" { module.clone() } else { [&module[..], &[name]].concat() };
        if path.is_dir() {
            read_sources(&path, &child, sources);
        } else if path.extension().unwrap() == "rs" && !module.is_empty() {
            sources.insert(child, std::fs::read_to_string(path).unwrap());
        }
    }
}

fn sources() -> BTreeMap<Module, String> {
    let mut sources = BTreeMap::new();
    read_sources(&repository("src"), &Module::new(), &mut sources);
    assert!(sources.len() > 50);
    sources
}

/// The paths that a file names, in `use` items and in code, each from the crate's root.
struct Paths {
    current: Module,
    prefix: Vec<String>,
    found: Vec<Vec<String>>,
}

impl Paths {
    fn add(&mut self, segments: impl IntoIterator<Item = String>) {
        let mut path = self.current.clone();
        for segment in segments {
            match segment.as_str() {
                "crate" => path.clear(),
                "super" => drop(path.pop()),
                "self" => {}
                _ => path.push(segment),
            }
        }
        self.found.push(path);
    }
}

impl Visit<'_> for Paths {
    fn visit_item_mod(&mut self, module: &syn::ItemMod) {
        self.current.push(module.ident.to_string());
        syn::visit::visit_item_mod(self, module);
        self.current.pop();
    }

    fn visit_use_tree(&mut self, tree: &syn::UseTree) {
        match tree {
            syn::UseTree::Path(path) => {
                self.prefix.push(path.ident.to_string());
                self.visit_use_tree(&path.tree);
                self.prefix.pop();
            }
            syn::UseTree::Group(group) => group.items.iter().for_each(|it| self.visit_use_tree(it)),
            syn::UseTree::Glob(_) => self.add(self.prefix.clone()),
            syn::UseTree::Name(syn::UseName { ident })
            | syn::UseTree::Rename(syn::UseRename { ident, .. }) => {
                self.add(self.prefix.clone().into_iter().chain([ident.to_string()]))
            }
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.add(path.segments.iter().map(|segment| segment.ident.to_string()));
        }
        syn::visit::visit_path(self, path);
    }
}

/// For each file, the other files that it imports from.
fn imports() -> BTreeMap<Module, BTreeSet<Module>> {
    let sources = sources();
    let file_of = |path: Vec<String>| {
        (1..=path.len())
            .rev()
            .map(|length| path[..length].to_vec())
            .find(|it| sources.contains_key(it))
    };
    let of_file = |(module, text): (&Module, &String)| {
        let mut paths = Paths { current: module.clone(), prefix: Vec::new(), found: Vec::new() };
        paths.visit_file(&syn::parse_file(text).unwrap());
        (
            module.clone(),
            paths.found.into_iter().filter_map(file_of).filter(|it| it != module).collect(),
        )
    };
    sources.iter().map(of_file).collect()
}

#[test]
fn a_folder_uses_only_those_before_it() {
    let rank =
        |module: &Module| PURE.iter().chain(&OTHERS).position(|it| *it == module[0]).unwrap();
    for (module, used) in imports() {
        used.iter()
            .for_each(|used| assert!(rank(used) <= rank(&module), "{module:?} uses {used:?}"));
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut left = imports();
    assert!(left.values().map(BTreeSet::len).sum::<usize>() > 300);
    // A file that imports nothing, or that nothing imports, is on no circle.
    loop {
        let before = left.clone();
        left.values_mut().for_each(|used| used.retain(|it| before.contains_key(it)));
        left.retain(|module, used| {
            !used.is_empty() && before.values().any(|it| it.contains(module))
        });
        if left == before {
            break;
        }
    }
    assert!(left.is_empty(), "these are on or between circles: {left:?}");
}

#[test]
fn the_lower_folders_do_no_io_and_one_file_names_serde_yaml() {
    for (module, text) in sources() {
        assert!(!text.contains("serde_yaml::") || module == ["yaml", "decode"], "{module:?}");
        for name in ["tokio::", "prost::", "std::fs", "std::thread", "tracing::", "ureq::"] {
            assert!(
                !PURE.contains(&module[0].as_str()) || !text.contains(name),
                "{module:?} uses {name}"
            );
        }
    }
}

#[test]
fn only_one_folder_starts_threads() {
    for (module, text) in sources() {
        let starts_one = text.contains("thread::Builder") || text.contains("thread::spawn");
        assert!(!starts_one || module[0] == "threads", "{module:?}");
    }
}
