//! glTF and its extensions.

use std::path::Path;

use eigendrive_core::geo::Vec3;
use eigendrive_core::{Progress, Result};
use serde_json::{Value, json};

use super::{cases, cases_in};
use crate::model::{self, Source};

/// The size of a mesh's box, and how many faces it has.
fn measured(path: &Path) -> Result<(Vec3, usize)> {
    let Source::Mesh(mesh, _) = model::read(path, &Progress::default())? else { panic!("{path:?}") };
    let positions = || mesh.vertices.iter().map(|vertex| vertex.position);
    let size = positions().reduce(|a, b| a.sup(&b)).unwrap() - positions().reduce(|a, b| a.inf(&b)).unwrap();
    Ok((size, mesh.faces.len()))
}

#[test]
fn gltf_reads_alike_quantised_and_compressed() {
    let folder = tempfile::tempdir().unwrap();
    for path in cases_in("models") {
        let (size, faces) = measured(&path).unwrap();
        assert!((size - Vec3::new(6.0, 3.0, 6.0)).norm() < 0.01 && faces == 12, "{path:?}: {size} {faces}");
        let bytes = std::fs::read(&path).unwrap();
        // A damaged file may be refused or misread, but must not stop the program.
        for at in (0..bytes.len()).step_by(3) {
            let mut damaged = bytes.clone();
            damaged[at] ^= 1;
            std::fs::write(folder.path().join("a.glb"), damaged).unwrap();
            drop(measured(&folder.path().join("a.glb")));
        }
    }
}

#[test]
fn gltf_extensions_are_read_or_named() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let plain: Value = serde_json::from_slice(&std::fs::read(cases().join("quant.gltf")).unwrap()).unwrap();
    let with = |name: &str, extension: Value| {
        let mut json = plain.clone();
        json["extensionsRequired"] = json!([name]);
        json["nodes"][0]["extensions"] = json!({ name: extension });
        std::fs::write(&file, json.to_string()).unwrap();
        measured(file.path())
    };
    // The box again at each of its own corners.
    let (size, faces) =
        with("EXT_mesh_gpu_instancing", json!({ "attributes": { "TRANSLATION": 0 } })).unwrap();
    assert!((size - Vec3::new(12.0, 6.0, 12.0)).norm() < 0.01 && faces == 96, "{size} {faces}");
    assert_eq!(with("KHR_materials_unlit", json!({})).unwrap().1, 12);
    assert!(
        with("ACME_voxels", json!({})).unwrap_err().to_string().contains("needs the extension ACME_voxels")
    );
}
