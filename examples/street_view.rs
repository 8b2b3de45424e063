//! Draws a filmed street from a place where the camera never was.
//!
//! `cargo run --release --example street_view -- STREET STATION_M RIGHT_M YAW_DEG OUT.png`

use eigendrive::{Street, Viewer, Viewpoint};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [path, station_m, right_m, yaw_deg, output] = &arguments[..] else {
        return Err("give STREET STATION_M RIGHT_M YAW_DEG OUT.png".into());
    };
    let street = Street::open(path)?;
    let viewpoint = Viewpoint::in_street(&street, station_m.parse()?, [1280, 720], 80.0)?
        .moved(right_m.parse()?, 0.0, 0.0)?
        .turned(yaw_deg.parse()?, 0.0)?;
    let picture = Viewer::of_street(street.into())?.draw(&viewpoint)?;
    Ok(image::save_buffer(output, &picture.rgb, picture.width, picture.height, image::ColorType::Rgb8)?)
}
