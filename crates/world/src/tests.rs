//! Paging, with no GPU: a grid of textured blocks on a bare globe.

use std::sync::Arc;

use eigendrive_core::Progress;
use eigendrive_core::geo::{Attitude, Chart, Geodetic, Lens, LocalFrame, Pose, Sphere, Vec2, Vec3, Vec3d};
use eigendrive_core::store::encode;
use image::{RgbImage, RgbaImage};

use crate::mesh::Mesh;
use crate::tile::{POSTS, Tile, TileKey};
use crate::*;

const MIDDLE: Geodetic = Geodetic::new(-33.0, 151.0, 0.0);
const SPACING_M: f32 = 100.0;
const SIDE: i32 = 30;

/// Keeps each mesh's points, and each image's width.
struct RecordingUploader;

impl PageUploader for RecordingUploader {
    type Mesh = Arc<Vec<Vec3d>>;
    type Image = u32;

    fn mesh(&self, mesh: &Mesh) -> Self::Mesh {
        Arc::new(
            mesh.indices
                .iter()
                .filter_map(|&at| mesh.vertices.get(at as usize))
                .map(|vertex| mesh.origin + Vec3::from(vertex.position).cast())
                .collect(),
        )
    }

    fn image(&self, levels: &[RgbaImage], _: bool) -> u32 {
        levels[0].width()
    }
}

fn place(x: i32, y: i32) -> Geodetic {
    Chart::new(MIDDLE).geodetic(Vec3::new(x as f32, y as f32, 0.0) * SPACING_M)
}

/// Each block is one upright square of 60 m with a texture of its own, facing south. That of the first
/// repeats, so that its texels are small.
fn blocks(folder: &std::path::Path) -> Arc<World> {
    let writer = WorldWriter::create(&folder.join("test.world")).unwrap();
    let octree = Octree::new(folder).unwrap();
    for (x, y) in (-SIDE / 10..=SIDE / 10).flat_map(|x| (0..SIDE).map(move |y| (x, y))) {
        let uv = [(0.0, 1.0), (1.0, 1.0), (1.0, 0.0), (0.0, 0.0)].map(|(u, v)| Vec2::new(u, v));
        let corners = uv.map(|at| Vec3::new(at.x - 0.5, 0.5 * at.x.min(at.y), 1.0 - at.y) * 60.0).to_vec();
        let faces = vec![Face {
            corners,
            triangles: vec![0, 1, 2, 0, 2, 3],
            colour: [9; 3],
            texture: Some((0, uv.map(|at| at * if (x, y) == (0, 0) { 16.0 } else { 1.0 }).to_vec())),
        }];
        let textures = vec![Texture::store(RgbImage::new(256, 256), &writer).unwrap()];
        octree
            .add(&Object::new(
                format!("{x} {y}"),
                Kind::Building,
                place(x, y),
                Shape::Faces(Faces { textures, faces }),
            ))
            .unwrap();
    }
    let terrain = [0, 1].map(|x| {
        let image = Tile::store_image(&RgbImage::new(2, 2), &writer).unwrap();
        let tile = Tile {
            key: TileKey { level: 0, x, y: 0 },
            heights: Heights::new([0.0; POSTS * POSTS]),
            holes: Vec::new(),
            skirt_m: 0.0,
            image,
        };
        let parts = vec![Part { bounds: Sphere::default(), error_m: 0.0, child: None }; 4];
        Link {
            level: 0,
            extent: writer.put(&encode(&Node { parts, content: Content::Terrain(tile) })).unwrap(),
        }
    });
    Arc::new(
        writer
            .finish(Header { terrain, ..Header::default() }, octree, &|_| true, &Progress::default())
            .unwrap(),
    )
}

/// Looking north.
fn lod_view(north_m: f64, speed_mps: f64) -> LodView {
    let frame = LocalFrame::new(MIDDLE);
    let pose = frame.ecef_pose(&Pose {
        position: Vec3d::new(0.0, north_m, 30.0),
        rotation: Attitude::default().rotation(),
    });
    LodView::new(&pose, &Lens::pinhole(1280, 720, 70.0), pose.forward() * speed_mps, 4.0)
}

/// The draws that have a point of one block, each as its texture's width, or 0 without one.
fn texture_widths(draws: &[Draw<RecordingUploader>], block: Geodetic) -> Vec<u32> {
    let has = |draw: &&Draw<RecordingUploader>| {
        draw.mesh[draw.indices.start as usize..draw.indices.end as usize]
            .iter()
            .any(|point| (point - block.to_ecef()).norm() < 48.0)
    };
    draws
        .iter()
        .filter(has)
        .map(|draw| if let Material::Texture(width) = draw.material { width } else { 0 })
        .collect()
}

#[test]
fn a_block_is_drawn_exactly_once_in_every_frame_while_finer_nodes_arrive() {
    let folder = tempfile::tempdir().unwrap();
    let mut pager = Pager::new(blocks(folder.path()), RecordingUploader, 1 << 30);
    pager.select_all(&[lod_view(-1000.0, 0.0)]).unwrap().remove(0);
    for step in 0..300 {
        let draws = pager.select(&[lod_view(-1000.0 + 5.0 * f64::from(step), 0.0)]).unwrap().remove(0);
        assert_eq!(texture_widths(&draws, place(0, 6)).len(), 1, "step {step}");
    }
}

#[test]
fn textures_coarsen_with_distance_down_to_vertex_colour_and_what_is_behind_is_culled() {
    let folder = tempfile::tempdir().unwrap();
    let mut pager = Pager::new(blocks(folder.path()), RecordingUploader, 1 << 30);
    let draws = pager.select_all(&[lod_view(500.0, 0.0)]).unwrap().remove(0);
    let widths = [1, 6, 10, 18].map(|y| texture_widths(&draws, place(0, y)));
    assert_eq!(widths, [vec![], vec![256], vec![128], vec![32]]);
    assert_eq!(
        texture_widths(&pager.select_all(&[lod_view(-2500.0, 0.0)]).unwrap().remove(0), place(0, 0)),
        [0]
    );
}

#[test]
fn a_small_budget_is_never_exceeded_and_the_view_stays_whole() {
    let folder = tempfile::tempdir().unwrap();
    let budget_bytes = 1_500_000;
    let mut pager = Pager::new(blocks(folder.path()), RecordingUploader, budget_bytes);
    for y in 0..SIDE - 2 {
        let draws =
            pager.select_all(&[lod_view(f64::from(y) * f64::from(SPACING_M), 0.0)]).unwrap().remove(0);
        assert!(
            pager.paging.bytes <= budget_bytes && texture_widths(&draws, place(0, y + 1)).len() == 1,
            "{:?}",
            pager.paging
        );
    }
    assert!(pager.paging.loads as usize > 2 * (pager.paging.nodes + pager.paging.images), "it had to evict");
}

#[test]
fn what_lies_along_the_velocity_is_fetched_before_it_is_needed() {
    let folder = tempfile::tempdir().unwrap();
    let world = blocks(folder.path());
    let [still, moving] = [0.0, 400.0].map(|speed_mps| {
        let mut pager = Pager::new(Arc::clone(&world), RecordingUploader, 1 << 30);
        while !pager.select(&[lod_view(0.0, speed_mps)]).map(|_| pager.is_idle()).unwrap() {}
        let before = pager.paging.nodes;
        pager.select_all(&[lod_view(800.0, 0.0)]).unwrap().remove(0);
        pager.paging.nodes - before
    });
    assert!(2 * moving < still, "{moving} nodes were missing after prefetching, and {still} without");
}

#[test]
fn edits_by_another_program_show_in_the_next_picture() {
    let folder = tempfile::tempdir().unwrap();
    let mut pager = Pager::new(blocks(folder.path()), RecordingUploader, 1 << 30);
    let mut count = |at: [Geodetic; 2]| {
        let draws = pager.select_all(&[lod_view(0.0, 0.0)]).unwrap().remove(0);
        at.map(|block| texture_widths(&draws, block).len())
    };
    let editor = World::open(folder.path().join("test.world")).unwrap();
    let beyond = place(5, 12);
    assert_eq!(count([place(0, 20), beyond]), [1, 0]);
    editor.move_object("0 20", beyond, 0.0, 1.0).unwrap();
    assert_eq!(count([place(0, 20), beyond]), [0, 1]);
    editor.remove_object("0 20").unwrap();
    assert_eq!(count([place(0, 20), beyond]), [0, 0]);
}

#[test]
fn nodes_that_share_a_child_are_refused_and_not_followed_down_every_path() {
    let folder = tempfile::tempdir().unwrap();
    let writer = WorldWriter::create(&folder.path().join("test.world")).unwrap();
    let node = |child: Option<Link>, level: u8| {
        let parts = vec![Part { bounds: Sphere::point(MIDDLE.to_ecef()), error_m: 1.0, child }; 8];
        let node = Node { parts, content: Content::Objects(vec![Vec::new(); 8]) };
        Some(Link { level, extent: writer.put(&encode(&node)).unwrap() })
    };
    let header = Header { terrain: [(0..24).rev().fold(None, node).unwrap(); 2], ..Header::default() };
    let world =
        writer.finish(header, Octree::new(folder.path()).unwrap(), &|_| true, &Progress::default()).unwrap();
    assert!(world.verify(&Progress::default()).unwrap_err().to_string().contains("damaged"));
    assert!(world.ray(Geodetic { alt_m: 9.0, ..MIDDLE }, 0.0, -90.0).is_err());
}
