//! Draws a street on the CPU, for any lens. It serves `decode` and the picture in the terminal, and it is
//! the reference that the GPU passes are tested against.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use image::{RgbImage, RgbaImage};
use multiversion::multiversion;
use rayon::prelude::*;

use super::cosine::Grid;
use super::patch::{self, COVERAGE, PLANES};
use super::raster::Hit;
use super::tile::{self, Level, Pyramid};
use super::{Eye, Header, Patch, Placement, Raster, Segment, Street, Surface};
use crate::base::Result;

/// How a patch is filtered down to pixels.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sampling {
    /// As the capture's camera would: the closest match to the source.
    Playback,
    /// From the levels of detail that the GPU uses.
    Levels,
}

/// A street with the segments around some stations in memory.
pub struct Decoder {
    street: Arc<Street>,
    segments: BTreeMap<usize, Segment>,
}

/// One patch of one picture.
struct Item<'a> {
    placement: Placement<'a>,
    slit: usize,
    row: usize,
    patch: &'a Patch,
}

impl Decoder {
    pub fn new(street: Arc<Street>) -> Self {
        Self { street, segments: BTreeMap::new() }
    }

    pub fn header(&self) -> &Header {
        self.street.header()
    }

    /// Keeps exactly the segments that eyes between these stations can see.
    pub fn page(&mut self, stations_m: RangeInclusive<f64>) -> Result<()> {
        let header = self.street.header();
        let (first, last) =
            (header.reach.around(*stations_m.start()), header.reach.around(*stations_m.end()));
        let wanted = header.segments_over(*first.start()..=*last.end());
        self.segments.retain(|index, _| wanted.contains(index));
        for index in wanted {
            if !self.segments.contains_key(&index) {
                self.segments.insert(index, self.street.segment(index)?);
            }
        }
        Ok(())
    }

    /// The given frames of the capture, in its size and projection.
    pub fn frames(&mut self, numbers: &[usize], rank: usize) -> Result<Vec<RgbImage>> {
        let street = Arc::clone(&self.street);
        let header = street.header();
        let raster = Raster::new(header.lens);
        let eyes: Vec<_> = numbers.iter().map(|&number| Eye::of_frame(&header.frames[number])).collect();
        let stations = || eyes.iter().map(|eye| eye.on_path.station_m);
        self.page(stations().fold(f64::MAX, f64::min)..=stations().fold(f64::MIN, f64::max))?;
        Ok(eyes.par_iter().map(|eye| self.draw(eye, &raster, rank, Sampling::Playback)).collect())
    }

    /// What `eye` sees of the paged segments, with at most `rank` eigen-images a patch.
    pub fn draw(&self, eye: &Eye, raster: &Raster, rank: usize, sampling: Sampling) -> RgbImage {
        image::buffer::ConvertBuffer::convert(&self.draw_with_cover(eye, raster, rank, sampling))
    }

    /// The same, with an alpha that is 0 where the backdrop shows.
    pub fn draw_with_cover(&self, eye: &Eye, raster: &Raster, rank: usize, sampling: Sampling) -> RgbaImage {
        let header = self.street.header();
        let items = self.items(eye);
        let mut depths_m = vec![f32::INFINITY; raster.pixel_count()];
        for item in
            items.iter().filter(|item| item.patch.opaque && item.placement.sheet.surface != Surface::Backdrop)
        {
            raster.draw_depth(&item.placement.quad(item.slit, item.row), &mut depths_m);
        }
        let mut canvas = vec![[0.0, 128.0, 128.0, 0.0]; raster.pixel_count()];
        let (mut hits, mut texture) = (Vec::new(), Texture::default());
        for Item { placement, slit, row, patch } in items {
            let quad = placement.quad(slit, row);
            let farthest = placement.sheet.surface == Surface::Backdrop;
            hits.clear();
            raster.cover(&quad, |hit| {
                if (if farthest { f32::INFINITY } else { hit.depth_m }) <= depths_m[hit.pixel] {
                    hits.push(hit);
                }
            });
            if !hits.is_empty() {
                let footprint = quad.footprint(&raster.lens);
                let grids = match sampling {
                    Sampling::Playback => [0, 1].map(|plane| tile::playback_grid(footprint, plane)),
                    Sampling::Levels => {
                        Pyramid::of(patch).map(|pyramid| pyramid.grid(Level::select(footprint)))
                    }
                };
                let sheet = placement.sheet;
                let view_of = |corner| eye.view_of(header, sheet.surface, &sheet.slits[slit].views, corner);
                rebuild(
                    &mut texture,
                    patch,
                    &grids,
                    sheet.corners_on_path(header, slit, row).map(view_of),
                    rank,
                );
                paint(&texture, patch.opaque, if farthest { 0.0 } else { 255.0 }, &hits, &mut canvas);
            }
        }
        let bytes = canvas.into_iter().flat_map(|[y, cb, cr, cover]| {
            let [r, g, b] = header.matrix.to_rgb([y, cb, cr]);
            [r, g, b, cover].map(|value| (value + 0.5) as u8)
        });
        RgbaImage::from_raw(raster.lens.width as u32, raster.lens.height as u32, bytes.collect())
            .expect("the canvas has the lens's size")
    }

    /// Patches in drawing order: the opaque ones, then those with a skyline from far to near.
    fn items(&self, eye: &Eye) -> Vec<Item<'_>> {
        let (header, station_m) = (self.street.header(), eye.on_path.station_m);
        let (reach, home) = (header.reach.around(station_m), header.segment_at(station_m));
        let mut items = Vec::new();
        for (&index, segment) in &self.segments {
            for sheet in &segment.sheets {
                let placement = sheet.placed(header, &eye.pose, station_m);
                let shown = |slit| match sheet.surface {
                    Surface::Backdrop => index == home,
                    _ => reach.contains(&sheet.station_of(slit)),
                };
                let patches = sheet.patches().filter(|&(slit, ..)| shown(slit));
                items.extend(patches.map(|(slit, row, patch)| Item { placement, slit, row, patch }));
            }
        }
        items.sort_by_cached_key(|item| {
            let distance_mm = (1e3 * (item.placement.sheet.station_of(item.slit) - station_m).abs()) as i64;
            if item.patch.opaque { i64::MIN } else { -distance_mm }
        });
        items
    }
}

/// The views of a patch that one picture needs, as texels.
#[derive(Default)]
struct Texture {
    /// Of luma, and of the other planes.
    sizes: [[usize; 2]; 2],
    /// The view at each corner, counted from the first one held.
    corner_views: [f32; 4],
    views: usize,
    /// By plane, then view, row and column.
    texels: [Vec<f32>; PLANES],
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn rebuild(texture: &mut Texture, patch: &Patch, grids: &[Grid; 2], corner_views: [f32; 4], rank: usize) {
    let (least, most) =
        (corner_views.into_iter().fold(f32::MAX, f32::min), corner_views.into_iter().fold(0.0, f32::max));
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

#[multiversion(targets("x86_64+avx2+fma"))]
fn paint(texture: &Texture, opaque: bool, cover: f32, hits: &[Hit], canvas: &mut [[f32; 4]]) {
    let [a, b, c, d] = texture.corner_views;
    for &Hit { pixel, uv: [u, v], .. } in hits {
        let view = (a + (b - a) * u + (c - a) * v + (a - b - c + d) * (u + v - 1.0).max(0.0)).max(0.0);
        let (earlier, blend) = ((view as usize).min(texture.views - 1), view.fract());
        let taps = [Taps::new(texture.sizes[0], u, v), Taps::new(texture.sizes[1], u, v)];
        let read = |plane: usize| {
            let at = |view: usize| taps[plane.min(1)].read(&texture.texels[plane], view);
            let value = at(earlier);
            if earlier + 1 < texture.views { value + (at(earlier + 1) - value) * blend } else { value }
        };
        let opacity = if opaque { 1.0 } else { patch::opacity(read(COVERAGE)) };
        for (plane, value) in canvas[pixel].iter_mut().enumerate() {
            *value += (if plane < COVERAGE { read(plane) } else { cover } - *value) * opacity;
        }
    }
}

/// A bilinear read of a grid.
struct Taps {
    area: usize,
    first: usize,
    steps: [usize; 2],
    blend: [f32; 2],
}

impl Taps {
    #[inline(always)]
    fn new([width, height]: [usize; 2], u: f32, v: f32) -> Self {
        let place = |t: f32, cells: usize| t.clamp(0.0, 1.0) * (cells - 1) as f32;
        let (x, y) = (place(u, width), place(v, height));
        let (column, row) = (x as usize, y as usize);
        let steps = [usize::from(column + 1 < width), if row + 1 < height { width } else { 0 }];
        Self { area: width * height, first: row * width + column, steps, blend: [x.fract(), y.fract()] }
    }

    #[inline(always)]
    fn read(&self, texels: &[f32], view: usize) -> f32 {
        let across = |at: usize| texels[at] + (texels[at + self.steps[0]] - texels[at]) * self.blend[0];
        let first = view * self.area + self.first;
        let upper = across(first);
        upper + (across(first + self.steps[1]) - upper) * self.blend[1]
    }
}
