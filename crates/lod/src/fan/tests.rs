//! Properties of the whole method, on meshes with and without defects.

use std::collections::BTreeMap;
use std::f32::consts::TAU;
use std::sync::Arc;

use eigendrive_core::Progress;
use eigendrive_core::geo::mesh::{MeshBuilder, TriangleMesh, Vertex, position_key};
use eigendrive_core::geo::{Vec2, Vec3};
use proptest::prelude::*;

use super::{Level, Progressive};

/// A bumpy torus with random diagonals, whose texture has two seams.
fn torus(around: usize, seed: u64) -> MeshBuilder {
    let mut builder = MeshBuilder::default();
    let mut random = fastrand::Rng::with_seed(seed);
    let vertex = |i: usize, j: usize| {
        let [u, v] = [i % around, j % around].map(|at| TAU * at as f32 / around as f32);
        let radius = 1.0 + 0.1 * (3.0 * u).sin() * (2.0 * v).cos();
        let position =
            Vec3::new(u.cos(), u.sin(), 0.0) * (3.0 + radius * v.cos()) + Vec3::z() * radius * v.sin();
        Vertex { position, colour: [9; 3], texture: Some((0, Vec2::new(i as f32, j as f32) / around as f32)) }
    };
    for (i, j) in (0..around * around).map(|at| (at / around, at % around)) {
        let mut corners = [vertex(i, j), vertex(i + 1, j), vertex(i + 1, j + 1), vertex(i, j + 1)];
        corners.rotate_left(random.usize(0..2));
        builder.polygon(&corners);
    }
    builder
}

/// With holes, and with faces that are doubled, turned over, degenerate or drawn between any three vertices.
fn with_defects(around: usize, seed: u64, faults: usize) -> TriangleMesh {
    let mut mesh = torus(around, seed).mesh;
    let mut random = fastrand::Rng::with_seed(seed);
    for _ in 0..faults {
        let at = random.usize(0..mesh.faces.len());
        let [a, b, c] = mesh.faces[at];
        match random.u8(0..5) {
            0 => _ = mesh.faces.swap_remove(at),
            1 => mesh.faces.push([a, b, c]),
            2 => mesh.faces[at] = [a, c, b],
            3 => mesh.faces.push([a, a, b]),
            _ => mesh.faces.push([a, b, random.u32(0..mesh.vertices.len() as u32)]),
        }
    }
    mesh
}

/// Every face by its vertices' values, from its least corner on, in order.
fn canonical(vertices: &[Vertex], faces: impl Iterator<Item = [u32; 3]>) -> Vec<[String; 3]> {
    let turns = |[a, b, c]: [String; 3]| {
        [[a.clone(), b.clone(), c.clone()], [b.clone(), c.clone(), a.clone()], [c, a, b]]
    };
    let mut faces: Vec<_> = faces
        .filter_map(|face| turns(face.map(|at| format!("{:?}", vertices[at as usize]))).into_iter().min())
        .collect();
    faces.sort();
    faces
}

fn built(mesh: &TriangleMesh) -> (Arc<Progressive>, Level) {
    let progressive = Arc::new(Progressive::build(mesh, &Progress::default()).unwrap());
    (Arc::clone(&progressive), Level::new(progressive))
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(48))]

    #[test]
    fn all_splits_restore_the_original_faces_exactly_by_any_way(
        (around, seed, faults) in (3usize..14, any::<u64>(), 0usize..17),
        stops in prop::collection::vec(0usize..400, 8),
    ) {
        let mesh = with_defects(around, seed, faults);
        let (progressive, mut level) = built(&mesh);
        let vertices = progressive.vertices();
        for stop in stops.iter().flat_map(|&stop| [stop + 5, stop]) {
            let mut direct = Level::new(Arc::clone(&progressive));
            level.seek(stop);
            direct.seek(stop);
            prop_assert!(level.faces().eq(direct.faces()) && level.faces().count() == level.face_count());
        }
        level.seek(usize::MAX);
        let original = canonical(&mesh.vertices, mesh.faces.iter().copied());
        prop_assert_eq!(&canonical(&vertices, level.faces()), &original);
        let thinned = progressive.thinned(2.0);
        let finest = thinned.stages.last().unwrap().finest(thinned.vertices().len()).unwrap();
        prop_assert_eq!(canonical(&thinned.vertices(), finest.into_iter()), original);
    }
}

#[test]
fn a_closed_mesh_issues_few_vertices_and_stays_closed_and_unfolded_down_to_a_twentieth() {
    let mesh = torus(50, 1).mesh;
    let (progressive, mut level) = built(&mesh);
    assert!(progressive.is_solid && level.face_count() <= 5000 / 20, "{}", level.face_count());
    for faces in [5000, 1250, 500, 250] {
        level.seek(faces);
        let vertices = progressive.vertices();
        let mut edges = BTreeMap::<_, i32>::new();
        for [a, b, c] in level.faces().map(|face| face.map(|at| vertices[at as usize].position)) {
            let middle = (a + b + c) / 3.0;
            let outwards = middle - middle.xy().normalize().push(0.0) * 3.0;
            assert!(
                (b - a).cross(&(c - a)).dot(&outwards) > 0.0 && (outwards.norm() - 1.0).abs() < 0.35,
                "at {faces}"
            );
            for [from, to] in [[a, b], [b, c], [c, a]].map(|edge| edge.map(position_key)) {
                *edges.entry((from.min(to), from.max(to))).or_default() += if from < to { 1 } else { 100 };
            }
        }
        assert!(level.face_count() == faces && edges.values().all(|&uses| uses == 101), "at {faces}");
    }
    level.seek(usize::MAX);
    assert!(level.issued_vertices() as f32 <= 3.3 * 2500.0, "{}", level.issued_vertices());
}

#[test]
fn a_flat_sheet_keeps_its_outline_to_the_last_two_faces() {
    let mut builder = MeshBuilder::default();
    for at in 0..400 {
        let corner = |(x, y)| Vertex {
            position: Vec3::new((at % 20 + x) as f32, (at / 20 + y) as f32, 0.0),
            ..Vertex::default()
        };
        builder.polygon(&[(0, 0), (1, 0), (1, 1), (0, 1)].map(corner));
    }
    let (progressive, mut level) = built(&builder.mesh);
    for faces in [200, 40, 2] {
        level.seek(faces);
        let corners = level.faces().map(|face| face.map(|at| progressive.vertices()[at as usize].position));
        assert_eq!(
            corners.map(|[a, b, c]| (b - a).cross(&(c - a)).z / 2.0).sum::<f32>(),
            400.0,
            "at {faces}"
        );
    }
}
