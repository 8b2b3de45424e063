//! The reference pictures in `tests/pictures/`. Running the tests with `EIGENDRIVE_NEW_PICTURES=1` draws them anew.

use std::path::Path;

use image::RgbImage;

use crate::scene::{load, psnr_db};

/// Leaves room for another driver's rounding and filtering.
const LEAST_DB: f64 = 30.0;

pub fn assert_like_reference(name: &str, picture: &RgbImage) {
    let reference = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/pictures/{name}.png"));
    if std::env::var_os("EIGENDRIVE_NEW_PICTURES").is_some() {
        picture.save(&reference).unwrap();
    }
    let drawn = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}.png"));
    picture.save(&drawn).unwrap();
    let alike_db = psnr_db(picture, &load(&reference));
    assert!(alike_db > LEAST_DB, "{} is at {alike_db:.1} dB from {}", drawn.display(), reference.display());
}
