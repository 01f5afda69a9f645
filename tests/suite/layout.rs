//! The source keeps to the layout in docs/architecture.md.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// A file as the path of its module, such as `kernels::cpu::spline`.
type Module = Vec<String>;

/// The code of each file below `folder`, without its comments.
fn read_sources(folder: &Path, module: &Module, sources: &mut BTreeMap<Module, String>) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap().to_string();
        let own = if stem == "mod" { module.clone() } else { [&module[..], &[stem]].concat() };
        if path.is_dir() {
            read_sources(&path, &own, sources);
        } else if path.extension().is_some_and(|extension| extension == "rs") && own != ["lib"] && own != ["main"] {
            let text = std::fs::read_to_string(&path).unwrap();
            let code: Vec<&str> = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
            // The paths in a macro are imports of the files that use it, and the path of a visibility is none.
            sources.insert(own, code.join("\n").replace("$crate::", "").replace("(in crate::", "("));
        }
    }
}

/// The paths that follow `prefix` in some code, with lists in braces written out.
fn paths_after(code: &str, prefix: &str) -> Vec<Module> {
    let mut paths = Vec::new();
    for rest in code.split(prefix).skip(1) {
        let (stem, rest) = rest.split_at(rest.find(|c: char| !c.is_alphanumeric() && !"_:".contains(c)).unwrap());
        let names = rest.strip_prefix('{').map_or("", |list| list.split('}').next().unwrap());
        assert!(!names.contains('{'), "nested imports hide their origin: {stem}{names}");
        for name in names.trim_end().trim_end_matches(',').split(',') {
            let path = format!("{stem}{}", name.trim());
            paths.push(path.split("::").filter(|step| !["", "self"].contains(step)).map(String::from).collect());
        }
    }
    paths
}

/// The file that defines what `path` names, seen from `module`.
fn resolve(sources: &BTreeMap<Module, String>, mut module: Module, path: &[String]) -> Module {
    for (index, step) in path.iter().enumerate() {
        let child = [&module[..], std::slice::from_ref(step)].concat();
        if sources.contains_key(&child) {
            module = child;
            continue;
        }
        let exports = sources
            .get(&module)
            .map(|code| paths_after(&code.replace("pub(super)", "pub"), "\npub use "))
            .unwrap_or_default();
        return match exports.iter().find(|export| export.len() > 1 && export.last() == Some(step)) {
            Some(export) => resolve(sources, module, &[export, &path[index + 1..]].concat()),
            None => module,
        };
    }
    module
}

fn imports() -> BTreeMap<Module, BTreeSet<Module>> {
    let mut sources = BTreeMap::new();
    read_sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &Vec::new(), &mut sources);
    let of_file = |(module, code): (&Module, &String)| {
        let (main, tests) = code.split_once("\nmod tests {").unwrap_or((code, ""));
        let parent = module[..module.len() - 1].to_vec();
        let mut used = BTreeSet::new();
        for (code, prefix, base) in [
            (&code[..], "crate::", Vec::new()),
            (main, "super::", parent.clone()),
            (tests, "super::super::", parent),
            (main, "\npub use ", module.clone()),
        ] {
            used.extend(paths_after(code, prefix).iter().map(|path| resolve(&sources, base.clone(), path)));
        }
        used.remove(module);
        (module.clone(), used)
    };
    sources.iter().map(of_file).collect()
}

#[test]
fn a_folder_uses_only_those_before_it() {
    let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/architecture.md")).unwrap();
    let table = page.split("| Under `src/`").nth(1).unwrap().lines().skip(2).take_while(|line| line.starts_with('|'));
    let order: Vec<&str> = table.flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2)).collect();
    let rank = |module: &Module| {
        let rank = order.iter().position(|name| module.first().is_some_and(|first| first == name));
        rank.unwrap_or_else(|| panic!("{module:?} is not in the table"))
    };
    let imports = imports();
    assert!(imports.values().map(BTreeSet::len).sum::<usize>() > 500, "the imports were found");
    for (module, used) in &imports {
        for other in used {
            assert!(rank(other) <= rank(module), "{module:?} uses {other:?}");
        }
    }
}

#[test]
fn no_files_import_each_other_even_in_a_ring() {
    let mut left = imports();
    while let Some(leaf) = left.iter().find(|(_, used)| used.iter().all(|other| !left.contains_key(other))) {
        left.remove(&leaf.0.clone());
    }
    while let Some(root) = left.keys().find(|module| left.values().all(|used| !used.contains(*module))) {
        left.remove(&root.clone());
    }
    assert!(left.is_empty(), "these lie on a ring: {:?}", left.keys().collect::<Vec<_>>());
}
