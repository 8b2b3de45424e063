//! Draws a street on the CPU, for any lens. It serves `decode` and the picture in the terminal, and it is
//! the reference that the GPU passes are tested against.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use eigendrive_core::Result;
use eigendrive_core::geo::Lens;
use image::{ImageBuffer, Pixel, RgbImage, RgbaImage};
use rayon::prelude::*;

use crate::cells::SKY_M;
use crate::file::CodedSheet;
use crate::raster::{Hit, Outline};
use crate::texture::{Texture, paint, rebuild};
use crate::tile::{self, Level, Pyramid};
use crate::{
    Eye, Header, KeyFrames, Patch, Placement, Raster, Sheet, Street, Surface, gain_preserving_white,
    interpolate, true_depth_m,
};

/// A picture is drawn in bands of this many rows, each on one thread.
const BAND_ROWS: usize = 128;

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
    /// By segment, and by place in it.
    sheets: BTreeMap<(usize, usize), Sheet>,
}

/// What one picture is asked to show.
struct DrawRequest<'a> {
    eye: &'a Eye,
    raster: &'a Raster,
    rank: usize,
    sampling: Sampling,
}

/// One patch of one picture.
struct DrawItem<'a> {
    placement: Placement<'a>,
    slit: usize,
    row: usize,
    patch: &'a Patch,
    outline: Outline,
    depth_factor: f32,
    gain: f32,
}

/// Y′, Cb, Cr and alpha for some rows, and their depths.
struct Band {
    canvas: Vec<[f32; 4]>,
    depths_m: Vec<f32>,
}

impl Decoder {
    /// A decoder with no segment in memory yet.
    pub fn new(street: Arc<Street>) -> Self {
        Self { street, sheets: BTreeMap::new() }
    }

    /// The header of the street that it draws.
    pub fn header(&self) -> &Header {
        self.street.header()
    }

    /// Keeps exactly the sheets that eyes between these stations can see.
    pub fn page(&mut self, stations_m: RangeInclusive<f64>) -> Result<()> {
        self.page_with(stations_m, None)
    }

    /// The same for one eye, with what moved if it is shown that.
    pub fn page_for(&mut self, eye: &Eye) -> Result<()> {
        self.page_with(eye.on_path.station_m..=eye.on_path.station_m, eye.frame)
    }

    fn page_with(&mut self, stations_m: RangeInclusive<f64>, frame: Option<u32>) -> Result<()> {
        let header = self.street.header();
        let first = header.reach.around(*stations_m.start());
        let last = header.reach.around(*stations_m.end());
        let reached = header.segments_over(*first.start()..=*last.end());
        let eye_segments = header.segments_over(stations_m);
        let wanted = |coded: &CodedSheet| match coded.surface {
            Surface::Backdrop => eye_segments.contains(&coded.segment),
            Surface::Moving => frame.is_some_and(|frame| coded.frames.contains(&frame)),
            _ => true,
        };
        self.keep(reached, wanted)
    }

    /// Keeps exactly the `wanted` sheets of these segments.
    fn keep(&mut self, segments: Range<usize>, wanted: impl Fn(&CodedSheet) -> bool) -> Result<()> {
        let mut listed = BTreeMap::new();
        for segment in segments {
            let coded = self.street.coded_sheets(segment)?.into_iter().enumerate();
            listed.extend(
                coded.filter(|(_, coded)| wanted(coded)).map(|(place, coded)| ((segment, place), coded)),
            );
        }
        self.sheets.retain(|place, _| listed.remove(place).is_some());
        let missing: Vec<_> = listed.into_iter().collect();
        let decoded = missing.par_iter().with_max_len(1).map(|(place, coded)| Ok((*place, coded.decode()?)));
        self.sheets.extend(decoded.collect::<Result<Vec<_>>>()?);
        Ok(())
    }

    /// Keeps what some frames need of a street of layers: their key frames, the next ones, and what moved.
    fn page_frames(&mut self, numbers: &[usize]) -> Result<()> {
        let street = Arc::clone(&self.street);
        let header = street.header();
        let keys = &street.header().key_frames;
        let around = |&number: &usize| {
            let own = keys.partition_point(|&key| key as usize <= number).saturating_sub(1);
            keys[own..].iter().take(2).copied()
        };
        let needed: Vec<_> = numbers.iter().flat_map(around).collect();
        let segments = || needed.iter().map(|&key| header.segment_at(header.frames[key as usize].station_m));
        self.keep(segments().min().unwrap_or(0)..segments().max().map_or(0, |last| last + 1), |coded| {
            match coded.surface {
                Surface::Moving => numbers.iter().any(|&number| coded.frames.contains(&(number as u32))),
                _ => needed.contains(coded.frames.start()),
            }
        })
    }

    /// The given frames of the capture, through the header's lens and as the camera exposed them.
    #[tracing::instrument(name = "decode_frames", level = "debug", skip_all, fields(count = numbers.len()))]
    pub fn frames(&mut self, numbers: &[usize], rank: usize) -> Result<Vec<RgbImage>> {
        let street = Arc::clone(&self.street);
        let header = street.header();
        let raster = Raster::new(street.header().lens);
        let stations = || numbers.iter().map(|&number| header.frames[number].station_m);
        if header.is_layered() {
            self.page_frames(numbers)?;
        } else {
            self.page(stations().fold(f64::MAX, f64::min)..=stations().fold(f64::MIN, f64::max))?;
        }
        let draw = |&number: &usize| {
            let eye = &Eye::as_filmed(header, number);
            let request = DrawRequest { eye, raster: &raster, rank, sampling: Sampling::Playback };
            self.picture(&request, header.exposure_of(number)).0
        };
        Ok(numbers.par_iter().map(draw).collect())
    }

    /// What `eye` sees of the paged segments, with at most `rank` eigen-images a patch.
    pub fn draw(&self, eye: &Eye, raster: &Raster, rank: usize, sampling: Sampling) -> RgbImage {
        self.draw_with_depth(eye, raster, rank, sampling).0
    }

    /// The same, with the depth of each pixel. It is infinite where the background shows.
    pub fn draw_with_depth(
        &self,
        eye: &Eye,
        raster: &Raster,
        rank: usize,
        sampling: Sampling,
    ) -> (RgbImage, Vec<f32>) {
        self.picture(&DrawRequest { eye, raster, rank, sampling }, 1.0)
    }

    /// The same, with an alpha that is 0 where the background or the sky shows.
    pub fn draw_with_alpha(&self, eye: &Eye, raster: &Raster, rank: usize, sampling: Sampling) -> RgbaImage {
        self.picture(&DrawRequest { eye, raster, rank, sampling }, 1.0).0
    }

    fn picture<P: Pixel<Subpixel = u8>>(
        &self,
        request: &DrawRequest,
        exposure: f32,
    ) -> (ImageBuffer<P, Vec<u8>>, Vec<f32>) {
        let Lens { width, height, .. } = request.raster.lens;
        let keys = KeyFrames::of(self.header(), request.eye);
        let matrix = self.header().matrix;
        let items = self.items(request, keys);
        let next = keys.fading_to().map(|(keys, share)| (self.items(request, keys), share));
        let mut picture = ImageBuffer::new(width as u32, height as u32);
        let bands = picture.par_chunks_mut(BAND_ROWS * width * usize::from(P::CHANNEL_COUNT)).with_max_len(1);
        let depths_m = bands.enumerate().flat_map_iter(|(band, out)| {
            let rows = band * BAND_ROWS..(band * BAND_ROWS + BAND_ROWS).min(height);
            let Band { mut canvas, depths_m } = self.band(request, &items, rows.clone());
            if let Some((items, share)) = &next {
                canvas
                    .iter_mut()
                    .zip(self.band(request, items, rows).canvas)
                    .for_each(|(own, next)| mix(own, next, *share));
            }
            for (out, [y, cb, cr, alpha]) in out.chunks_exact_mut(usize::from(P::CHANNEL_COUNT)).zip(canvas) {
                let [r, g, b] = matrix.to_rgb([y, cb, cr]).map(|value| value * exposure);
                out.iter_mut().zip([r, g, b, alpha]).for_each(|(out, value)| *out = (value + 0.5) as u8);
            }
            depths_m.into_iter().map(true_depth_m)
        });
        let depths_m = depths_m.collect();
        (picture, depths_m)
    }

    fn band(&self, request: &DrawRequest, items: &[DrawItem], rows: Range<usize>) -> Band {
        let raster = request.raster;
        let first = rows.start * request.raster.lens.width;
        let mut depths_m = vec![f32::INFINITY; rows.len() * raster.lens.width];
        let is_wall = |surface: Surface| !surface.has_cells() && !surface.is_background();
        for item in items.iter().filter(|item| item.patch.opaque && is_wall(item.placement.sheet.surface)) {
            raster.cover_rows(&item.outline, rows.clone(), |hit| {
                depths_m[hit.pixel - first] = depths_m[hit.pixel - first].min(hit.depth_m);
            });
        }
        let mut canvas = vec![[0.0, 128.0, 128.0, 0.0]; depths_m.len()];
        let mut hits = Vec::new();
        let mut texture = Texture::default();
        for item in items {
            let surface = item.placement.sheet.surface;
            let scales = item.placement.scales(item.slit, item.row);
            hits.clear();
            raster.cover_rows(&item.outline, rows.clone(), |hit| {
                let depth_m = match surface {
                    Surface::Backdrop | Surface::Fill => f32::INFINITY,
                    Surface::Moving => 0.0,
                    Surface::Layers => hit.depth_m * item.depth_factor / interpolate(scales, hit.uv),
                    _ => hit.depth_m,
                };
                if depth_m <= depths_m[hit.pixel - first] {
                    hits.push(Hit { pixel: hit.pixel - first, depth_m, ..hit });
                }
            });
            if hits.is_empty() {
                continue;
            }
            self.rebuild(request, item, &mut texture);
            paint(&texture, item.patch.opaque, &hits, |hit, [y, cb, cr], opacity| {
                let alpha = if true_depth_m(hit.depth_m) < SKY_M { 255.0 } else { 0.0 };
                let gain = gain_preserving_white(item.gain, y / 255.0);
                let colour = [gain * y, 128.0 + gain * (cb - 128.0), 128.0 + gain * (cr - 128.0), alpha];
                // A layer is cut out, so that it has a depth. A wall's skyline is blended.
                if surface == Surface::Layers && opacity >= 0.5 {
                    canvas[hit.pixel] = colour;
                    depths_m[hit.pixel] = hit.depth_m;
                } else if surface != Surface::Layers {
                    mix(&mut canvas[hit.pixel], colour, opacity);
                }
            });
        }
        Band { canvas, depths_m }
    }

    fn rebuild(
        &self,
        request: &DrawRequest,
        &DrawItem { placement, slit, row, patch, .. }: &DrawItem,
        texture: &mut Texture,
    ) {
        let header = self.header();
        let sheet = placement.sheet;
        let footprint = placement.footprint(&placement.quad(slit, row), &request.raster.lens);
        let grids = match request.sampling {
            Sampling::Playback => [0, 1].map(|plane| tile::playback_grid(footprint, plane)),
            Sampling::Levels => Pyramid::of(sheet.surface, patch)
                .map(|pyramid| pyramid.grid(Level::select(sheet.surface, footprint))),
        };
        let view_of = |corner| request.eye.view_of(header, sheet.surface, &sheet.slits[slit].views, corner);
        rebuild(texture, patch, &grids, sheet.corners_on_path(header, slit, row).map(view_of), request.rank);
    }

    /// The patches in view, in drawing order. Of walls: the opaque ones, then those with a skyline from far to
    /// near. Of layers: the eye's own first, since they hide the most, and what moved last.
    fn items(&self, DrawRequest { eye, raster, .. }: &DrawRequest, keys: KeyFrames) -> Vec<DrawItem<'_>> {
        let header = self.street.header();
        let mut items = Vec::new();
        for (&(segment, _), sheet) in &self.sheets {
            let Some(visibility) = sheet.visibility(header, segment, eye, keys) else { continue };
            let placement = visibility.placement;
            items.extend(sheet.patches().filter_map(|(slit, row, patch)| {
                let depth_factor = visibility.depth_factor(sheet, slit, row)?;
                let outline = raster.sided_outline(&placement.quad(slit, row), sheet.surface.has_cells())?;
                Some(DrawItem { placement, slit, row, patch, outline, depth_factor, gain: visibility.gain })
            }));
        }
        items.sort_by_cached_key(|item| match item.placement.sheet.surface {
            Surface::Layers => i64::from(item.depth_factor.to_bits()),
            Surface::Fill => (1 << 32) + i64::from(item.placement.sheet.painting_order(item.slit, item.row)),
            Surface::Moving => i64::MAX,
            _ if item.patch.opaque => i64::MIN,
            _ => -(1e3 * (item.placement.sheet.station_of(item.slit) - eye.on_path.station_m).abs()) as i64,
        });
        items
    }
}

#[inline(always)]
fn mix(values: &mut [f32; 4], others: [f32; 4], share: f32) {
    values.iter_mut().zip(others).for_each(|(value, other)| *value += (other - *value) * share);
}
