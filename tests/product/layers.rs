//! Imports run one way, as `docs/architecture.md` lays out.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::process::Command;

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

/// The names of all that a package is built from, without its default features.
fn dependencies(package: &str) -> BTreeSet<String> {
    let output = Command::new(env!("CARGO"))
        .args(["tree", "--frozen", "--no-default-features", "--edges=normal", "--prefix=none", "-p", package])
        .current_dir(PROJECT)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let lines = String::from_utf8(output.stdout).unwrap();
    lines.lines().filter_map(|line| Some(line.split_once(' ')?.0.to_owned())).collect()
}

#[test]
fn the_library_needs_no_terminal_window_or_pad_and_the_simulation_no_gpu() {
    let library = dependencies("eigendrive");
    assert!(library.contains("wgpu"));
    for name in ["clap", "crossterm", "ratatui", "winit", "pixels", "gilrs", "cpal", "eigendrive-demo"] {
        assert!(!library.contains(name), "the library needs {name}");
    }
    for package in ["eigendrive-sim", "eigendrive-import", "eigendrive-reconstruct"] {
        assert!(!dependencies(package).contains("wgpu"), "{package} needs wgpu");
    }
}

fn sources(path: PathBuf) -> Vec<PathBuf> {
    path.read_dir().map_or_else(
        |_| vec![path.clone()],
        |entries| entries.flat_map(|entry| sources(entry.unwrap().path())).collect(),
    )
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

/// What each file of the crate in `folder` uses, outside its tests.
fn imports(folder: &Path) -> BTreeMap<Name, Vec<Name>> {
    let root = folder.join("src");
    let of_file = |file: PathBuf| {
        let parts = file.strip_prefix(&root).unwrap().with_extension("");
        let module: Name = parts
            .iter()
            .map(|part| part.to_str().unwrap().to_owned())
            .filter(|part| part != "mod" && part != "lib")
            .collect();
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

/// The files of a crate that lie on a circle of imports, and how many imports there are between its files.
fn circles(folder: &Path) -> (Vec<String>, usize) {
    let imports = imports(folder);
    let others = |(module, items): (&Name, &Vec<Name>)| {
        let homes = items.iter().map(|item| home_of(item, &imports));
        (
            module.clone(),
            homes.filter(|home| !home.starts_with(module) && !module.starts_with(home)).collect(),
        )
    };
    let mut left: BTreeMap<Name, BTreeSet<Name>> = imports.iter().map(others).collect();
    let count = left.values().map(BTreeSet::len).sum();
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
    (left.keys().map(|module| module.join("::")).collect(), count)
}

#[test]
fn no_files_import_each_other_in_a_circle_but_a_module_and_its_own_parts() {
    let crates = Path::new(PROJECT).join("crates").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut imports = 0;
    for folder in crates.chain([PROJECT.into()]) {
        let (files, count) = circles(&folder);
        assert!(files.is_empty(), "{}: {files:?}", folder.display());
        imports += count;
    }
    assert!(imports > 600, "only {imports} imports were found");
}
