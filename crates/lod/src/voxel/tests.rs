//! Properties of chains and of their renderer.

use eigendrive_core::geo::Vec3;
use eigendrive_core::geo::mesh::{MeshBuilder, Vertex};
use nalgebra::Rotation3;
use proptest::prelude::*;

use super::*;

const RADIUS: i32 = 12;

fn solid(inside: impl Fn(Vec3) -> bool, colour: [u8; 3]) -> Voxels {
    let cells = (0..(2 * RADIUS + 1).pow(3))
        .map(|at| Cell::from_fn(|axis, _| at / (2 * RADIUS + 1).pow(axis as u32) % (2 * RADIUS + 1)));
    Voxels(cells.filter(|cell| inside(cell.add_scalar(-RADIUS).cast())).map(|cell| (cell, colour)).collect())
}

fn ball(colour: [u8; 3]) -> Chain {
    Chain::from_voxels(&solid(|point| point.norm() <= RADIUS as f32, colour).surface())
}

fn placed(centre: Vec3, turn: Vec3, scale: f32) -> Transform {
    let steps = Rotation3::new(turn).into_inner() * scale;
    Transform { origin: centre - steps * Vec3::repeat(RADIUS as f32), steps }
}

proptest! {
    #[test]
    fn a_chain_decodes_to_exactly_its_voxels(
        (seed, count, side) in (any::<u64>(), 0usize..600, 1..60),
    ) {
        let mut random = fastrand::Rng::with_seed(seed);
        let voxels = Voxels((0..count).map(|_| (Cell::from_fn(|_, _| random.i32(0..side)), [(); 3].map(|()| random.u8(..)))).collect());
        let chain = Chain::from_voxels(&voxels);
        prop_assert_eq!(chain.voxel_count(), voxels.0.len());
        prop_assert_eq!(chain.voxels(), Some(voxels));
    }

    #[test]
    fn a_solid_shows_no_dropped_pixel_at_any_rotation_or_distance(
        turn in prop::array::uniform3(-3.2f32..3.2),
        (octaves, distance, eye_x, eye_y) in (-2.5f32..3.5, 25.0f32..900.0, -0.8f32..0.8, -0.8f32..0.8),
    ) {
        let scale = octaves.exp2();
        let mut frame = Frame::new([120, 100]);
        let display = Display { eye: Vec3::new(eye_x, eye_y, 1.0) * distance * scale };
        let centre = Vec3::new(3.3, -1.7, 0.0);
        draw(&mut frame, display, &[(&ball([255; 3]), placed(centre, turn.into(), scale))], 1);
        for (x, y) in (0..120 * 100).map(|at| (at % 120, at / 120)) {
            let ray = (Vec3::new(x as f32 + 0.5 - 60.0, 50.0 - y as f32 - 0.5, 0.0) - display.eye).normalize();
            let miss = ray.cross(&(centre - display.eye)).norm();
            prop_assert!(miss > (RADIUS as f32 - 0.9) * scale || frame.colour(x, y).is_some(), "a hole at {x}, {y}");
            prop_assert!(miss < (RADIUS as f32 + 1.0) * scale + 3.0 || frame.colour(x, y).is_none(), "a stray at {x}, {y}");
        }
    }
}

#[test]
fn the_nearer_object_hides_the_farther_on_any_number_of_cores() {
    let red = ball([255, 0, 0]);
    let blue = ball([0, 0, 255]);
    let display = Display { eye: Vec3::new(40.0, 0.0, 500.0) };
    let mut chains = vec![(&blue, placed(Vec3::new(0.0, 0.0, -40.0), Vec3::zeros(), 2.0)); 100];
    chains.insert(37, (&red, placed(Vec3::zeros(), Vec3::x(), 0.4)));
    let [one, two] = [1, 2].map(|cores| {
        let mut frame = Frame::new([64, 64]);
        draw(&mut frame, display, &chains, cores);
        frame
    });
    assert!(one.image([0; 3]) == two.image([0; 3]));
    assert!(
        one.colour(32, 32) == Some([255, 0, 0])
            && one.colour(45, 32).is_some_and(|[r, _, b]| r == 0 && b > 100)
    );
}

#[test]
fn the_objects_of_one_large_chain_are_shared_among_the_cores_with_none_lost() {
    let cells = (0..430 * 430).map(|at| (Cell::new(at % 430, at / 430, 0), [(at % 251) as u8, 9, 9]));
    let sheet = Chain::from_voxels(&Voxels(cells.collect()));
    let display = Display { eye: Vec3::z() * 900.0 };
    let transform =
        Transform { origin: Vec3::new(-107.0, -107.0, 0.0), steps: nalgebra::Matrix3::identity() * 0.5 };
    let [one, three] = [1, 3].map(|cores| {
        let mut frame = Frame::new([210, 210]);
        draw(&mut frame, display, &[(&sheet, transform)], cores);
        frame.image([0; 3])
    });
    assert!(sheet.origins.len() > 3 && one == three && one.pixels().all(|pixel| pixel[1] == 9));
}

#[test]
fn a_chain_draws_the_pixels_that_a_matrix_does() {
    let chain = ball([1, 2, 3]);
    let display = Display { eye: Vec3::new(-30.0, 20.0, 300.0) };
    let transform = placed(Vec3::new(0.3, 0.1, 0.0), Vec3::new(0.4, 1.1, 0.2), 0.45);
    let [mut by_chain, mut by_matrix] = [(); 2].map(|()| Frame::new([16, 16]));
    let voxels: Vec<_> =
        chain.voxels().unwrap().0.keys().map(|cell| (cell.map(|at| at as u16).into(), 0x03_0201)).collect();
    draw(&mut by_chain, display, &[(&chain, transform)], 1);
    draw_by_matrix(&mut by_matrix, display, &voxels, transform);
    assert!(by_chain.colour(8, 8).is_some() && by_chain.image([0; 3]) == by_matrix.image([0; 3]));
}

#[test]
fn a_box_takes_few_bytes_and_six_rectangles_and_a_mesh_of_one_gives_its_shell() {
    let shell = solid(|_| true, [7; 3]).surface();
    assert!(Chain::from_voxels(&shell).bytes() as f32 <= 2.1 * shell.0.len() as f32);
    let mut builder = MeshBuilder::default();
    for rectangle in shell.boundary_rectangles() {
        let [a, b, c, _] = rectangle.corners;
        assert_eq!((b - a).cross(&(c - a)), rectangle.normal * 625);
        builder.polygon(&rectangle.corners.map(|corner| Vertex {
            position: corner.cast(),
            colour: [7; 3],
            texture: None,
        }));
    }
    assert_eq!((builder.mesh.faces.len(), Voxels::of_mesh(&builder.mesh, 25, |_| 1.0)), (12, shell));
}
