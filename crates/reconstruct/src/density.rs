//! How finely a street is cut into patches.

use eigendrive_core::geo::Lens;
use eigendrive_street::cosine::TEXELS;

/// Finer input is sampled at this resolution, that of a panorama 4096 pixels wide, which bounds the GPU
/// memory that a street needs.
const FINEST_PX_PER_RAD: f32 = 652.0;

/// The angle that a patch spans in its nearest view, where a texel is one pixel. A fifth fewer or a quarter
/// more both play back worse for their bytes.
pub fn patch_rad(lens: &Lens) -> f32 {
    // A perspective camera has few patches, so it can afford texels to spare for what relief brings nearer.
    let px_per_rad = lens.focal_px.map_or(lens.px_per_rad().min(FINEST_PX_PER_RAD), |focal_px| {
        (1.35 * focal_px).min(2.0 * FINEST_PX_PER_RAD)
    });
    ((TEXELS - 1) as f32 / px_per_rad).min(0.3)
}
