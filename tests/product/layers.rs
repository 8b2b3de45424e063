//! Imports run one way, as `docs/architecture.md` lays out.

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
