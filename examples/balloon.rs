//! Draws a balloon of its own over a world, hidden wherever the world is in front of it.
//!
//! `cargo run --release --example balloon -- WORLD LAT LON OUT.png`

use std::sync::Arc;

use eigendrive::{Geodetic, Viewer, Viewpoint, World};

const RADIUS_M: f64 = 14.0;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [path, lat, lon, output] = &arguments[..] else { return Err("give WORLD LAT LON OUT.png".into()) };
    let (world, lat_deg, lon_deg) = (Arc::new(World::open(path)?), lat.parse()?, lon.parse()?);

    // It hangs just over whatever is there, be that a roof or the ground.
    let below =
        world.ray(Geodetic::new(lat_deg, lon_deg, 10_000.0), 0.0, -90.0)?.ok_or("nothing is below")?;
    println!("over {}", below.object.map_or("the ground".into(), |object| object.id));
    let centre = Geodetic::new(lat_deg, lon_deg, below.place.alt_m + RADIUS_M);
    let eye = Geodetic::new(
        lat_deg - 0.002,
        lon_deg,
        centre.alt_m.max(world.ground_m(lat_deg - 0.002, lon_deg)?) + 70.0,
    );
    let viewpoint = Viewpoint::look_at(eye, centre, [1280, 720], 60.0)?;
    let mut picture = Viewer::new(world)?.draw(&viewpoint)?;

    let project = |place| viewpoint.project(place).ok_or("the balloon is behind the camera");
    let (([x, y], depth_m), ([_, top], _)) =
        (project(centre)?, project(Geodetic { alt_m: centre.alt_m + RADIUS_M, ..centre })?);
    let (width, radius_px) = (picture.width as usize, y - top);
    for (at, (pixel, world_m)) in picture.rgb.chunks_exact_mut(3).zip(&picture.depths_m).enumerate() {
        let (right, down) = (((at % width) as f32 - x) / radius_px, ((at / width) as f32 - y) / radius_px);
        let bulge = (1.0 - right * right - down * down).sqrt();
        if depth_m - bulge * (RADIUS_M as f32) < *world_m {
            let stripe = if (right.atan2(bulge) * 3.0).rem_euclid(2.0) < 1.0 {
                [220.0, 50.0, 40.0]
            } else {
                [245.0, 235.0, 220.0]
            };
            pixel.copy_from_slice(
                &stripe.map(|channel: f32| (channel * (0.6 + 0.25 * bulge - 0.2 * down)) as u8),
            );
        }
    }
    Ok(image::save_buffer(output, &picture.rgb, picture.width, picture.height, image::ColorType::Rgb8)?)
}
