//! One patch on the CPU: sums its terms into texels, and paints pixels with them.

use multiversion::multiversion;

use crate::cosine::Grid;
use crate::patch::{self, PLANES};
use crate::raster::Hit;
use crate::{Patch, interpolate};

/// The views of a patch that one picture needs, as texels.
#[derive(Default)]
pub struct Texture {
    /// Of luma, and of the other planes.
    sizes: [[usize; 2]; 2],
    /// The view at each corner, counted from the first one held.
    corner_views: [f32; 4],
    views: usize,
    /// By plane, then view, row and column.
    texels: [Vec<f32>; PLANES],
}

#[multiversion(targets("x86_64+avx2+fma"))]
pub fn rebuild(texture: &mut Texture, patch: &Patch, grids: &[Grid; 2], corner_views: [f32; 4], rank: usize) {
    let least = corner_views.into_iter().fold(f32::MAX, f32::min);
    let most = corner_views.into_iter().fold(0.0, f32::max);
    // From the path all corners show one view, which can be blended before the transform.
    let (first, last) = if least == most { (least, most) } else { (least.floor(), most.ceil()) };
    texture.sizes = [grids[0].size, grids[1].size];
    texture.corner_views = corner_views.map(|view| view - first);
    texture.views = (last - first) as usize + 1;
    for (plane, texels) in texture.texels[..patch.plane_count()].iter_mut().enumerate() {
        let grid = &grids[plane.min(1)];
        let area = grid.size[0] * grid.size[1];
        texels.resize(texels.len().max(area * texture.views), 0.0);
        let band = patch.band(plane);
        for (view, out) in texels.chunks_exact_mut(area).take(texture.views).enumerate() {
            grid.synthesise(&patch.spectrum(plane, first + view as f32, rank), band, out);
        }
    }
}

/// Hands each hit's Y′, Cb, Cr and opacity to `put`.
#[multiversion(targets("x86_64+avx2+fma"))]
pub fn paint<F: FnMut(&Hit, [f32; 3], f32)>(texture: &Texture, opaque: bool, hits: &[Hit], mut put: F) {
    let [luma, cb, cr, coverage] = &texture.texels;
    for hit in hits {
        let [u, v] = hit.uv;
        let view = if texture.views > 1 { interpolate(texture.corner_views, hit.uv) } else { 0.0 };
        let views = LinearTap::new(view, texture.views);
        let fine = Taps::new(texture.sizes[0], u, v, views);
        let coarse = Taps::new(texture.sizes[1], u, v, views);
        let opacity = if opaque { 1.0 } else { patch::opacity(coarse.read(coverage)) };
        put(hit, [fine.read(luma), coarse.read(cb), coarse.read(cr)], opacity);
    }
}

/// A place in a row of texels or views: the one before it, whether another follows, and that one's share.
#[derive(Clone, Copy)]
struct LinearTap {
    first: usize,
    step: usize,
    share: f32,
}

impl LinearTap {
    #[inline(always)]
    fn new(place: f32, count: usize) -> Self {
        let last = count as i32 - 1;
        let first = (place as i32).min(last - 1).max(0);
        Self { first: first as usize, step: usize::from(last > 0), share: place - first as f32 }
    }
}

/// A read of a grid that is bilinear within a view, and linear between views.
struct Taps {
    first: usize,
    /// To the next column, row and view.
    steps: [usize; 3],
    shares: [f32; 3],
}

impl Taps {
    #[inline(always)]
    fn new([width, height]: [usize; 2], u: f32, v: f32, view: LinearTap) -> Self {
        let x = LinearTap::new(u * (width as i32 - 1) as f32, width);
        let y = LinearTap::new(v * (height as i32 - 1) as f32, height);
        Self {
            first: (view.first * height + y.first) * width + x.first,
            steps: [x.step, y.step * width, view.step * width * height],
            shares: [x.share, y.share, view.share],
        }
    }

    #[inline(always)]
    fn read(&self, texels: &[f32]) -> f32 {
        let value = self.within_view(texels, self.first);
        if self.steps[2] == 0 {
            value
        } else {
            mix(value, self.within_view(texels, self.first + self.steps[2]), self.shares[2])
        }
    }

    #[inline(always)]
    fn within_view(&self, texels: &[f32], at: usize) -> f32 {
        let [across, down, _] = self.steps;
        let [s, t, _] = self.shares;
        mix(mix(texels[at], texels[at + across], s), mix(texels[at + down], texels[at + down + across], s), t)
    }
}

#[inline(always)]
fn mix(from: f32, to: f32, share: f32) -> f32 {
    from + (to - from) * share
}
