//! Imports run one way, as `docs/architecture.md` lays out.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

const LAYERS: [&[&str]; 9] = [
    &["base"],
    &["geo", "store"],
    &["street", "capture", "fan", "voxel"],
    &["world"],
    &["sim", "import", "compress"],
    &["render", "experiment", "input"],
    &["app"],
    &["tui"],
    &["cli"],
];

fn sources(path: PathBuf) -> Vec<PathBuf> {
    path.read_dir().map_or_else(
        |_| vec![path.clone()],
        |entries| entries.flat_map(|entry| sources(entry.unwrap().path())).collect(),
    )
}

#[test]
fn a_module_imports_only_from_the_layers_below_its_own() {
    let layer_of = |module: &str| LAYERS.iter().position(|layer| layer.contains(&module));
    for folder in Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("src")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let own = folder.file_name().unwrap().to_str().unwrap();
        for file in if folder.is_dir() { sources(folder.clone()) } else { Vec::new() } {
            let text = std::fs::read_to_string(&file).unwrap();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            for rest in code.flat_map(|line| line.split("crate::").skip(1)) {
                let other = rest.split(|c: char| !c.is_alphanumeric()).next().unwrap();
                let below = layer_of(other).zip(layer_of(own)).is_some_and(|(other, own)| other < own);
                assert!(other == own || below, "{} imports {other}", file.display());
            }
        }
    }
}

/// A module or an item, from the crate's root.
type Name = Vec<String>;

/// The paths in one `use`, with its braces multiplied out.
fn paths_in(tree: &str) -> Vec<String> {
    let (mut prefixes, mut word, mut paths) = (Vec::new(), String::new(), Vec::new());
    for character in tree.chars().chain([',']) {
        match character {
            '{' => prefixes.push(std::mem::take(&mut word)),
            ',' | '}' => {
                let own = std::mem::take(&mut word);
                paths.extend(
                    own.split_whitespace()
                        .next()
                        .map(|own| prefixes.concat().replace(char::is_whitespace, "") + own),
                );
                prefixes.truncate(prefixes.len() - usize::from(character == '}'));
            }
            _ => word.push(character),
        }
    }
    paths
}

/// What each file uses, outside its tests.
fn imports() -> BTreeMap<Name, Vec<Name>> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let of_file = |file: PathBuf| {
        let parts = file.strip_prefix(&root).unwrap().with_extension("");
        let module: Name =
            parts.iter().map(|part| part.to_str().unwrap().to_owned()).filter(|part| part != "mod").collect();
        let text = std::fs::read_to_string(&file)
            .unwrap()
            .replace("pub use ", "use ")
            .replace("pub(super) use ", "use ");
        let absolute = |path: String| {
            path.split("::").fold(module.clone(), |mut name, part| {
                match part {
                    "crate" => name.clear(),
                    "super" => _ = name.pop(),
                    "self" => {}
                    _ => name.push(part.into()),
                }
                name
            })
        };
        let trees = text.split("\nuse ").skip(1).flat_map(|rest| paths_in(rest.split(';').next().unwrap()));
        (module.clone(), trees.map(absolute).collect())
    };
    sources(root.clone()).into_iter().map(of_file).collect()
}

/// The file that defines an item, past any that only pass it on.
fn home_of(item: &[String], imports: &BTreeMap<Name, Vec<Name>>) -> Name {
    let depth = (1..=item.len()).rfind(|&depth| imports.contains_key(&item[..depth])).unwrap_or(0);
    let mut passed_on = imports.get(&item[..depth]).into_iter().flatten();
    let source = passed_on.find(|other| {
        other.last() == item.get(depth) && other.len() > depth + 1 && other[..depth] == item[..depth]
    });
    source
        .filter(|source| source[..] != *item)
        .map_or_else(|| item[..depth].to_vec(), |source| home_of(source, imports))
}

#[test]
fn no_files_import_each_other_in_a_circle_but_a_module_and_its_own_parts() {
    let imports = imports();
    let others = |(module, items): (&Name, &Vec<Name>)| {
        let homes = items.iter().map(|item| home_of(item, &imports));
        (
            module.clone(),
            homes.filter(|home| !home.starts_with(module) && !module.starts_with(home)).collect(),
        )
    };
    let mut left: BTreeMap<Name, BTreeSet<Name>> = imports.iter().map(others).collect();
    assert!(left.values().map(BTreeSet::len).sum::<usize>() > 1000, "the imports were found");
    // Whatever imports nothing that is left, or is imported by nothing that is left, is in no circle.
    loop {
        let before = left.clone();
        left.retain(|module, homes| {
            homes.iter().any(|home| before.contains_key(home))
                && before.values().any(|homes| homes.contains(module))
        });
        if left.len() == before.len() {
            break;
        }
    }
    assert!(left.is_empty(), "{:?}", left.keys().map(|module| module.join("::")).collect::<Vec<_>>());
}
