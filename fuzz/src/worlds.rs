//! `.world` files and their histories. A built world has hundreds of tiles, which would take up all the changes,
//! so the seed is put together from one record of each kind.

use std::path::Path;
use std::sync::Arc;

use eigendrive_core::geo::{
    Attitude, Crs, Geodetic, Lattice, Lens, LocalFrame, Region, Sphere, Vec2, Vec3, Vec3d,
};
use eigendrive_core::store::{Extent, encode};
use eigendrive_core::{Progress, Result};
use eigendrive_import::model::{Source, read};
use eigendrive_world::mesh::Mesh;
use eigendrive_world::tile::{POSTS, Tile, TileKey};
use eigendrive_world::{
    Arm, Connection, Content, ElevationModel, End, Face, Faces, Header, Heights, Instance, Junction,
    JunctionLayout, Kind, LaneId, Link, LodView, Model, Node, Object, Octree, PageUploader, Pager, Part,
    Prism, Road, Section, Shape, Sink, StreetEntry, Structure, Texture, Turn, World, WorldWriter,
};
use image::{RgbImage, RgbaImage};
use nalgebra::Matrix2;

use crate::{in_checkout, save, streets};

const MIDDLE: Geodetic = Geodetic::new(45.0, 9.0, 0.0);

/// Asserts what a GPU would not check.
struct CheckingUploader;

impl PageUploader for CheckingUploader {
    type Mesh = ();
    type Image = ();

    fn mesh(&self, mesh: &Mesh) {
        assert!(mesh.indices.iter().all(|&at| at == u32::MAX || (at as usize) < mesh.vertices.len()));
    }

    fn image(&self, levels: &[RgbaImage], _: bool) {
        assert!(!levels.is_empty() && levels.iter().all(|level| !level.is_empty()));
    }
}

fn shapes(sink: &dyn Sink) -> Vec<(Kind, Shape)> {
    let ring = vec![Vec3::zeros(), Vec3::x() * 9.0, Vec3::new(9.0, 7.0, 0.0), Vec3::y() * 7.0];
    let prism = Prism {
        rings: vec![ring.clone()],
        top_m: 8.0,
        storey_m: 3.0,
        pitched: true,
        wall: [9; 3],
        roof: [9; 3],
    };
    let texture = Some((0, ring.iter().map(|corner| corner.xy()).collect()));
    let face = Face { corners: ring.clone(), triangles: vec![0, 1, 2], colour: [9; 3], texture };
    let faces =
        Faces { textures: vec![Texture::store(RgbImage::new(4, 4), sink).unwrap()], faces: vec![face] };
    let section = |structure| Section {
        lanes: [1, 1],
        lane_m: 3.0,
        verges_m: [1.0; 2],
        paved_verges: true,
        marked: true,
        class: 3,
        speed_mps: 10.0,
        structure,
    };
    let road = |structure| {
        let end = End { arms: 3, trim_m: 1.0, right: Vec2::x(), portal_m: Some(Vec3::x()), ..End::default() };
        let line = ring[..3].iter().map(|point| point * 3.0).collect();
        let gaps_m = [vec![[2.0, 4.0]], Vec::new()];
        Shape::Road(Road {
            line,
            depths_m: vec![2.0; 3],
            ends: [end; 2],
            section: section(structure),
            gaps_m,
            layout: (structure == Structure::Bridge)
                .then(|| Box::new(section(structure).layout(None, false))),
        })
    };
    let arm = |right: Vec2| Arm {
        centre: right.yx().push(0.0) * 5.0,
        right,
        section: section(Structure::Ground),
        open: false,
    };
    let model = |name: &str| {
        let model = match read(&in_checkout("fuzz/seeds").join(name), &Progress::default()).unwrap() {
            Source::Mesh(mesh, _) => Model::of_mesh(mesh, sink, &Progress::default()),
            Source::Voxels(voxels) => Model::of_voxels(voxels, 0.5, sink),
        };
        Shape::Model(Instance { model: model.unwrap(), heading_rad: 1.0, scale: 1.0, slope: Vec2::zeros() })
    };
    vec![
        (Kind::Building, Shape::Prism(prism)),
        (Kind::Building, Shape::Faces(faces)),
        (Kind::Road, road(Structure::Bridge)),
        (Kind::Road, road(Structure::Tunnel)),
        (
            Kind::Road,
            Shape::Junction(Junction {
                arms: [Vec2::x(), Vec2::y(), -Vec2::x()].map(arm).into(),
                depth_m: 1.0,
                layout: Some(JunctionLayout {
                    node: 0,
                    connections: vec![Connection {
                        from: LaneId { road: 0, lane: 0 },
                        to: LaneId { road: 0, lane: 1 },
                        turn: Turn::Back,
                        limit_mps: 9.0,
                        path: ring.clone(),
                        priority: 1,
                    }],
                    kerbs: vec![ring.clone(); 3],
                }),
            }),
        ),
        (Kind::Prop, Shape::Tree { height_m: 6.0 }),
        (Kind::Prop, model("obj/pyramid.obj")),
        (Kind::Prop, model("vox/scene.vox")),
    ]
}

fn objects(prefix: &str, sink: &dyn Sink) -> Vec<Object> {
    let object = |(number, (kind, shape))| Object::new(format!("{prefix}{number}"), kind, MIDDLE, shape);
    shapes(sink).into_iter().enumerate().map(object).collect()
}

/// Leaves it as `small.world`.
pub fn small_world(folder: &Path) -> Vec<Vec<u8>> {
    let path = folder.join("small.world");
    let writer = WorldWriter::create(&path).unwrap();
    let octree = Octree::new(folder).unwrap();
    objects("", &writer).iter().for_each(|object| octree.add(object).unwrap());
    let image = Tile::store_image(&RgbImage::new(2, 2), &writer).unwrap();
    let bounds = Sphere { centre: MIDDLE.to_ecef(), radius_m: 9.0 };
    let key = TileKey::holding(MIDDLE.lon_lat(), 18);
    let tile = Tile { key, heights: Heights::new([0.0; POSTS * POSTS]), holes: vec![3], skirt_m: 1.0, image };
    let node =
        Node { parts: vec![Part { bounds, error_m: 0.0, child: None }; 4], content: Content::Terrain(tile) };
    let terrain = [Link { level: 0, extent: writer.put(&encode(&node)).unwrap() }; 2];
    let region = Region { least: MIDDLE.lon_lat(), most: MIDDLE.lon_lat() }.widened(50.0);
    let lattice = Lattice::new(Crs::wgs84(), [2, 2], region.least, Matrix2::identity() * 1e-3).unwrap();
    let elevation_models = writer
        .put(&encode(&vec![
            ElevationModel::store(&lattice, region, |_| 1.0, &TruncatingSink(&writer)).unwrap(),
        ]))
        .unwrap();
    let extent = writer.put(&streets::small_streets(folder)[2]).unwrap();
    let streets =
        vec![StreetEntry { name: "a".into(), origin: MIDDLE, bounds, extent, line: vec![bounds.centre] }];
    writer
        .finish(
            Header { terrain, elevation_models, streets, ..Header::default() },
            octree,
            &|_| true,
            &Progress::default(),
        )
        .unwrap();
    vec![std::fs::read(path).unwrap()]
}

/// Keeps only the first posts of a block of heights, whose other 16,000 are voids.
struct TruncatingSink<'a>(&'a dyn Sink);

impl Sink for TruncatingSink<'_> {
    fn put(&self, _: &[u8]) -> Result<Extent> {
        self.0.put(&encode(&Heights::new([1.0; 130])))
    }
}

pub fn small_history(folder: &Path) -> Vec<Vec<u8>> {
    small_world(folder);
    let world = World::open(folder.join("small.world")).unwrap();
    world.add_objects(|sink| Ok(objects("new ", sink))).unwrap();
    world.move_object("1", Geodetic { alt_m: 3.0, ..MIDDLE }, 10.0, 2.0).unwrap();
    world.remove_object("new 5").unwrap();
    let history = std::fs::read(folder.join("small.world.history")).unwrap();
    std::fs::remove_file(folder.join("small.world.history")).unwrap();
    vec![history]
}

pub fn world(folder: &Path, bytes: &[u8]) -> Result<()> {
    save(folder, "unchecked.world.history", &[]);
    query_and_edit(folder, World::open(save(folder, "unchecked.world", bytes))?)
}

pub fn history(folder: &Path, bytes: &[u8]) -> Result<()> {
    save(folder, "unchecked.world.history", bytes);
    query_and_edit(
        folder,
        World::open(save(folder, "unchecked.world", &std::fs::read(folder.join("small.world")).unwrap()))?,
    )
}

/// Every step is taken whatever the others give, since each command meets a damaged file on its own.
fn query_and_edit(folder: &Path, world: World) -> Result<()> {
    let world = Arc::new(world);
    let progress = Progress::default();
    let above = Geodetic { alt_m: 12.0, ..MIDDLE };
    let pose = LocalFrame::default().pose(above, Attitude { pitch_rad: -1.4, ..Attitude::default() });
    let lod_view = LodView::new(
        &LocalFrame::default().ecef_pose(&pose),
        &Lens::pinhole(640, 360, 120.0),
        Vec3d::x(),
        1.0,
    );
    let outcomes = [
        world.verify(&progress),
        world.height_m(MIDDLE.lat_deg, MIDDLE.lon_deg).map(drop),
        world.ray(above, 10.0, -85.0).map(drop),
        world.nearest(MIDDLE).map(drop),
        world
            .roads_near(MIDDLE.to_ecef(), 50.0)
            .and_then(|roads| roads.iter().try_for_each(|road| world.intersection(road, 0).map(drop))),
        Pager::new(Arc::clone(&world), CheckingUploader, 1 << 24).select_all(&[lod_view]).map(drop),
        world.move_object("6", MIDDLE, 10.0, 2.0),
        world.remove_object("0"),
        world.merge(folder.join("merged.world"), &progress).map(drop),
    ];
    outcomes.into_iter().collect()
}
