//! How finely a street is cut into patches.

use eigendrive_core::geo::Lens;
use eigendrive_street::cosine::TEXELS;

/// A finer panorama is sampled at this resolution, that of 8192 pixels around, and so is an ordinary camera with a
/// longer lens. That bounds the memory that a street needs.
const FINEST_PX_PER_RAD: f32 = 1304.0;
/// Half of that. A finer panorama's samples wait on the disk, and its backdrop gets smaller patches.
const FINE_PX_PER_RAD: f32 = 652.0;

/// Whether a panorama has more than 4096 pixels around.
pub fn is_fine(lens: &Lens) -> bool {
    lens.is_panorama() && lens.px_per_rad() > FINE_PX_PER_RAD
}

/// The angle that a patch of the backdrop spans near the horizon.
pub fn backdrop_patch_rad(lens: &Lens) -> f32 {
    // Frames are not filtered for it, so it keeps in step with a fine panorama's pixels, which would alias.
    let finer = if is_fine(lens) { lens.px_per_rad().min(FINEST_PX_PER_RAD) / FINE_PX_PER_RAD } else { 1.0 };
    patch_rad(lens).max(0.06 / finer)
}

/// The angle that a patch spans in its nearest view, where a texel is one pixel. A fifth fewer or a quarter
/// more both play back worse for their bytes.
pub fn patch_rad(lens: &Lens) -> f32 {
    // A perspective camera has few patches, so it can afford texels to spare for what relief brings nearer.
    let px_per_rad =
        lens.focal_px.map_or(lens.px_per_rad(), |focal_px| 1.35 * focal_px).min(FINEST_PX_PER_RAD);
    ((TEXELS - 1) as f32 / px_per_rad).min(0.3)
}
