//! Draws a street on the CPU, for any lens. It serves `decode` and the picture in the terminal, and it is
//! the reference that the GPU passes are tested against.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use image::{ImageBuffer, Pixel, RgbImage, RgbaImage};
use rayon::prelude::*;

use super::raster::{Hit, Outline};
use super::texture::{Texture, paint, rebuild};
use super::tile::{self, Level, Pyramid};
use super::{Eye, Header, Patch, Placement, Raster, Sheet, Street, Surface};
use crate::base::Result;
use crate::geo::Lens;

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
struct Look<'a> {
    eye: &'a Eye,
    raster: &'a Raster,
    rank: usize,
    sampling: Sampling,
}

/// One patch of one picture.
struct Item<'a> {
    placement: Placement<'a>,
    slit: usize,
    row: usize,
    patch: &'a Patch,
    outline: Outline,
}

impl Decoder {
    pub fn new(street: Arc<Street>) -> Self {
        Self { street, sheets: BTreeMap::new() }
    }

    pub fn header(&self) -> &Header {
        self.street.header()
    }

    /// Keeps exactly the sheets that eyes between these stations can see.
    pub fn page(&mut self, stations_m: RangeInclusive<f64>) -> Result<()> {
        let header = self.street.header();
        let (first, last) =
            (header.reach.around(*stations_m.start()), header.reach.around(*stations_m.end()));
        let (reached, homes) =
            (header.segments_over(*first.start()..=*last.end()), header.segments_over(stations_m));
        let wanted = |segment, surface| {
            if surface == Surface::Backdrop { &homes } else { &reached }.contains(&segment)
        };
        self.sheets.retain(|&(segment, _), sheet| wanted(segment, sheet.surface));
        let mut missing = Vec::new();
        for segment in reached.clone() {
            let coded = self.street.coded_sheets(segment)?.into_iter().enumerate();
            missing.extend(coded.filter(|(place, coded)| {
                wanted(segment, coded.surface) && !self.sheets.contains_key(&(segment, *place))
            }));
        }
        let decoded = missing
            .par_iter()
            .with_max_len(1)
            .map(|(place, coded)| Ok(((coded.segment, *place), coded.decode()?)));
        self.sheets.extend(decoded.collect::<Result<Vec<_>>>()?);
        Ok(())
    }

    /// The given frames of the capture, through the header's lens and as the camera exposed them.
    pub fn frames(&mut self, numbers: &[usize], rank: usize) -> Result<Vec<RgbImage>> {
        let street = Arc::clone(&self.street);
        let (frames, raster) = (&street.header().frames, Raster::new(street.header().lens));
        let stations = || numbers.iter().map(|&number| frames[number].station_m);
        self.page(stations().fold(f64::MAX, f64::min)..=stations().fold(f64::MIN, f64::max))?;
        let draw = |&number: &usize| {
            let look = Look {
                eye: &Eye::of_frame(&frames[number]),
                raster: &raster,
                rank,
                sampling: Sampling::Playback,
            };
            self.picture(&look, frames[number].exposure)
        };
        Ok(numbers.par_iter().map(draw).collect())
    }

    /// What `eye` sees of the paged segments, with at most `rank` eigen-images a patch.
    pub fn draw(&self, eye: &Eye, raster: &Raster, rank: usize, sampling: Sampling) -> RgbImage {
        self.picture(&Look { eye, raster, rank, sampling }, 1.0)
    }

    /// The same, with an alpha that is 0 where the backdrop shows.
    pub fn draw_with_cover(&self, eye: &Eye, raster: &Raster, rank: usize, sampling: Sampling) -> RgbaImage {
        self.picture(&Look { eye, raster, rank, sampling }, 1.0)
    }

    fn picture<P: Pixel<Subpixel = u8>>(&self, look: &Look, exposure: f32) -> ImageBuffer<P, Vec<u8>> {
        let (items, Lens { width, height, .. }) = (self.items(look), look.raster.lens);
        let (mut picture, channels) =
            (ImageBuffer::new(width as u32, height as u32), usize::from(P::CHANNEL_COUNT));
        let matrix = self.header().matrix;
        picture.par_chunks_mut(BAND_ROWS * width * channels).with_max_len(1).enumerate().for_each(
            |(band, out)| {
                let canvas =
                    self.band(look, &items, band * BAND_ROWS..(band * BAND_ROWS + BAND_ROWS).min(height));
                for (out, [y, cb, cr, cover]) in
                    out.chunks_exact_mut(usize::from(P::CHANNEL_COUNT)).zip(canvas)
                {
                    let [r, g, b] = matrix.to_rgb([y, cb, cr]).map(|value| value * exposure);
                    out.iter_mut().zip([r, g, b, cover]).for_each(|(out, value)| *out = (value + 0.5) as u8);
                }
            },
        );
        picture
    }

    /// Y′, Cb, Cr and cover for some rows.
    fn band(
        &self,
        Look { eye, raster, rank, sampling }: &Look,
        items: &[Item],
        rows: Range<usize>,
    ) -> Vec<[f32; 4]> {
        let (header, first) = (self.header(), rows.start * raster.lens.width);
        let mut depths_m = vec![f32::INFINITY; rows.len() * raster.lens.width];
        for item in
            items.iter().filter(|item| item.patch.opaque && item.placement.sheet.surface != Surface::Backdrop)
        {
            raster.cover_rows(&item.outline, rows.clone(), |hit| {
                depths_m[hit.pixel - first] = depths_m[hit.pixel - first].min(hit.depth_m);
            });
        }
        let mut canvas = vec![[0.0, 128.0, 128.0, 0.0]; depths_m.len()];
        let (mut hits, mut texture) = (Vec::new(), Texture::default());
        for &Item { placement, slit, row, patch, ref outline } in items {
            let (sheet, farthest) = (placement.sheet, placement.sheet.surface == Surface::Backdrop);
            hits.clear();
            raster.cover_rows(outline, rows.clone(), |hit| {
                if (if farthest { f32::INFINITY } else { hit.depth_m }) <= depths_m[hit.pixel - first] {
                    hits.push(Hit { pixel: hit.pixel - first, ..hit });
                }
            });
            if hits.is_empty() {
                continue;
            }
            let footprint = placement.quad(slit, row).footprint(&raster.lens);
            let grids = match sampling {
                Sampling::Playback => [0, 1].map(|plane| tile::playback_grid(footprint, plane)),
                Sampling::Levels => Pyramid::of(patch).map(|pyramid| pyramid.grid(Level::select(footprint))),
            };
            let view_of = |corner| eye.view_of(header, sheet.surface, &sheet.slits[slit].views, corner);
            rebuild(
                &mut texture,
                patch,
                &grids,
                sheet.corners_on_path(header, slit, row).map(view_of),
                *rank,
            );
            paint(&texture, patch.opaque, if farthest { 0.0 } else { 255.0 }, &hits, &mut canvas);
        }
        canvas
    }

    /// The patches in view, in drawing order: the opaque ones, then those with a skyline from far to near.
    fn items(&self, Look { eye, raster, .. }: &Look) -> Vec<Item<'_>> {
        let (header, station_m) = (self.street.header(), eye.on_path.station_m);
        let (reach, home) = (header.reach.around(station_m), header.segment_at(station_m));
        let mut items = Vec::new();
        for (&(segment, _), sheet) in &self.sheets {
            let placement = sheet.placed(header, &eye.pose, station_m);
            let shown = |slit| match sheet.surface {
                Surface::Backdrop => segment == home,
                _ => reach.contains(&sheet.station_of(slit)),
            };
            items.extend(sheet.patches().filter(|&(slit, ..)| shown(slit)).filter_map(
                |(slit, row, patch)| {
                    Some(Item {
                        placement,
                        slit,
                        row,
                        patch,
                        outline: raster.outline(&placement.quad(slit, row))?,
                    })
                },
            ));
        }
        items.sort_by_cached_key(|item| {
            let distance_mm = (1e3 * (item.placement.sheet.station_of(item.slit) - station_m).abs()) as i64;
            if item.patch.opaque { i64::MIN } else { -distance_mm }
        });
        items
    }
}
