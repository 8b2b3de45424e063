//! Samples one leaf of the terrain: its heights, and its colours with the light already on them.

use image::RgbImage;

use super::canvas::Canvas;
use super::cut::{Bed, cut, holes};
use super::marks::{Placed, Stamp, YARD_M};
use super::mosaic::{Ground, Source, blend, smooth_step};
use crate::geo::polygon::{project, sides};
use crate::geo::{Chart, EARTH_RADIUS_M, LonLat, Post, Vec2, Vec3};
use crate::import::raster::{Imagery, around};
use crate::world::tile::TileKey;
use crate::world::{Rgb, Sky, Structure};

const SEA: Rgb = [48, 92, 136];
const LOWLAND: [Rgb; 2] = [[92, 124, 70], [128, 142, 84]];
const DESERT: Rgb = [192, 170, 122];
const UPLAND: Rgb = [138, 136, 98];
const ROCK: Rgb = [138, 130, 120];
const SNOW: Rgb = [236, 238, 242];
const YARD: Rgb = [156, 148, 136];
const ROAD: Rgb = [92, 91, 92];

/// What a tile is near.
#[derive(Clone)]
pub struct Near<'a> {
    pub sources: Vec<&'a Source>,
    /// Coarsest first.
    pub imagery: Vec<&'a Imagery>,
    pub stamps: Vec<&'a Placed>,
    /// The stamps'.
    pub chart: Chart,
}

pub struct Leaf {
    pub heights_m: Vec<f32>,
    pub holes: Vec<u16>,
    pub image: RgbImage,
}

fn colour(rgb: Rgb) -> Vec3 {
    rgb.map(f32::from).into()
}

/// Smooth, from 0 to 1, and unrelated from one whole number to the next.
pub fn noise(x: f64, y: f64) -> f32 {
    let [(x, u), (y, v)] = [x, y].map(|at| {
        let whole = (at + 1e9) as u64;
        (whole as u32, smooth_step((at + 1e9 - whole as f64) as f32))
    });
    let at = |east: u32, north: u32| {
        let hash =
            x.wrapping_add(east).wrapping_mul(0x9e37_79b1) ^ y.wrapping_add(north).wrapping_mul(0x85eb_ca77);
        ((hash ^ hash >> 15).wrapping_mul(0xc2b2_ae3d) >> 8) as f32 / (1 << 24) as f32
    };
    let row = |north| at(0, north) + (at(1, north) - at(0, north)) * u;
    row(0) + (row(1) - row(0)) * v
}

impl Near<'_> {
    pub fn beds(&self) -> impl Iterator<Item = &Bed> {
        self.stamps
            .iter()
            .filter_map(|placed| if let Stamp::Bed(bed) = &placed.stamp { Some(bed) } else { None })
    }

    /// A tile as `cells` and as `texels` a side; the second is a multiple of the first.
    pub fn leaf(&self, key: TileKey, cells: usize, texels: usize, sky: &Sky) -> Leaf {
        let canvas = Canvas::new(
            key,
            if self.imagery.is_empty() { texels } else { texels.min(2 * cells) },
            &self.chart,
        );
        let posts: Vec<_> =
            self.sources.iter().map(|source| canvas.posts_in(&source.dem.raster.lattice)).collect();
        let at = |at: usize| {
            blend(self.sources.iter().zip(&posts).map(move |(&source, posts)| (source, posts[at])))
        };
        let (mut ground, beds) =
            ((0..canvas.len()).map(at).collect::<Vec<_>>(), self.beds().collect::<Vec<_>>());
        self.follow_coast(&canvas, &mut ground);
        cut(&canvas, &beds, &mut ground);
        let (colours, stride) = (self.colours(&canvas, &ground, sky), canvas.cells / cells);
        let heights_m = (0..(cells + 1).pow(2))
            .map(|at| ground[canvas.index(at % (cells + 1) * stride, at / (cells + 1) * stride)].height_m);
        Leaf {
            heights_m: heights_m.collect(),
            holes: holes(&canvas, &beds, &ground, cells),
            image: self.image(&canvas, &colours, texels),
        }
    }

    /// A mapped coast is sharper than any elevation model's, but says less the farther off it is.
    fn follow_coast(&self, canvas: &Canvas, ground: &mut [Ground]) {
        let coast: Vec<_> = self
            .stamps
            .iter()
            .filter_map(|placed| if let Stamp::Coast(ends) = placed.stamp { Some(ends) } else { None })
            .collect();
        let middle = canvas.point(canvas.len() / 2);
        let clear_m = coast.iter().map(|&[a, b]| project(middle, a, b).1).fold(f32::MAX, f32::min)
            - (middle - canvas.point(0)).norm();
        for (at, ground) in ground.iter_mut().enumerate().filter(|_| !coast.is_empty()) {
            let trusted_m =
                if ground.spacing_m > 0.0 { 60.0 + 1.5 * ground.spacing_m as f32 } else { f32::MAX };
            if clear_m > trusted_m {
                continue;
            }
            // At a corner two pieces are equally near, and the one that faces the point more squarely is right.
            let inland = |&[a, b]: &[Vec2; 2]| {
                (
                    project(canvas.point(at), a, b).1,
                    (b - a).perp(&(canvas.point(at) - a)) / (b - a).norm().max(1e-3),
                )
            };
            let nearest = coast
                .iter()
                .map(inland)
                .min_by(|a, b| (a.0 - 1e-3 * a.1.abs()).total_cmp(&(b.0 - 1e-3 * b.1.abs())));
            if let Some(inland_m) = nearest
                .filter(|nearest| nearest.0 < trusted_m)
                .map(|(distance_m, side)| distance_m.copysign(side))
            {
                ground.land = (0.5 + inland_m / canvas.step.y).clamp(0.0, 1.0);
                ground.height_m = ground.height_m.max(1.0).min(inland_m.max(0.0) * (1.0 + inland_m / 50.0));
            }
        }
    }

    fn colours(&self, canvas: &Canvas, ground: &[Ground], sky: &Sky) -> Vec<Vec3> {
        if ground.iter().all(|ground| ground.land == 0.0) && self.stamps.is_empty() {
            return vec![colour(SEA); ground.len()];
        }
        let (side, step_m) = (canvas.side(), canvas.key.side_m() / canvas.cells as f64);
        let (mut normals, mut colours, mut climate) = (Vec::new(), Vec::new(), Climate::default());
        for (at, place) in canvas.places().enumerate() {
            if at % side == 0 {
                climate = Climate::at(place.y);
            }
            let rise = |stride: usize| {
                ground[(at + stride).min(ground.len() - 1)].height_m
                    - ground[at.saturating_sub(stride)].height_m
            };
            // Mountains would vanish from a coarse model's shading.
            let run_m = 2.0 * step_m.min(2000.0 * (step_m / 2000.0).sqrt()) as f32;
            normals.push(Vec3::new(-rise(1) / climate.narrowing, -rise(side), run_m).normalize());
            colours.push(climate.natural(place, ground[at].height_m, normals[at].z, step_m));
        }
        self.stamp(canvas, &mut colours);
        let lit = colours.iter().zip(normals).zip(ground);
        lit.map(|((land, normal), ground)| {
            colour(SEA).lerp(&(land * (1.5 * sky.light(normal) - 0.5)), ground.land)
        })
        .collect()
    }

    fn stamp(&self, canvas: &Canvas, colours: &mut [Vec3]) {
        let line = |colours: &mut [Vec3], ends, half_m: f32, paint: Rgb, strength: f32| {
            let soft_m = canvas.step.y;
            canvas.stroke(ends, half_m + soft_m / 2.0, |at, _, distance_m| {
                let share = (0.5 + (half_m - distance_m) / soft_m).min(2.0 * half_m / soft_m).min(1.0);
                colours[at] = colours[at].lerp(&colour(paint), strength * share);
            })
        };
        for placed in &self.stamps {
            match &placed.stamp {
                Stamp::Cover(rings, paint) => {
                    canvas.fill(rings, |at| colours[at] = colours[at].lerp(&colour(*paint), 0.85))
                }
                Stamp::Plot(ring) => {
                    sides(ring).for_each(|ends| line(colours, ends.into(), YARD_M, YARD, 0.45));
                    canvas
                        .fill(std::slice::from_ref(ring), |at| colours[at] = Vec3::new(166.0, 144.0, 128.0));
                }
                &Stamp::Trail(ends, width_m, paint) => line(colours, ends, width_m / 2.0, paint, 0.9),
                Stamp::Bed(bed) if bed.section.structure != Structure::Tunnel => {
                    let strength = if bed.section.structure == Structure::Bridge { 0.5 } else { 1.0 };
                    line(colours, bed.ends.map(|end| end.xy()), bed.section.half_width_m(), ROAD, strength)
                }
                Stamp::Bed(_) | Stamp::Coast(_) => {}
            }
        }
    }

    /// The painted colours, under whatever imagery there is.
    fn image(&self, painted: &Canvas, colours: &[Vec3], texels: usize) -> RgbImage {
        let (canvas, scale) =
            (Canvas::new(painted.key, texels, &self.chart), painted.cells as f64 / texels as f64);
        let posts: Vec<_> = self.imagery.iter().map(|imagery| canvas.posts_in(&imagery.lattice)).collect();
        RgbImage::from_fn(texels as u32 + 1, texels as u32 + 1, |x, y| {
            let (at, post) = (
                canvas.index(x as usize, y as usize),
                (Post::new(x.into(), y.into()) * scale).add_scalar(1.0),
            );
            let mut mixed = if scale == 1.0 {
                colours[at]
            } else {
                around([painted.side(); 2], post).iter().map(|&(at, weight)| colours[at] * weight).sum()
            };
            for (imagery, posts) in self
                .imagery
                .iter()
                .zip(&posts)
                .filter(|(imagery, posts)| imagery.lattice.outside(posts[at]) == 0.0)
            {
                let taps = around(imagery.lattice.size, posts[at]).map(|(at, weight)| {
                    (imagery.samples[at], weight * f32::from(imagery.samples[at][3]) / 255.0)
                });
                mixed *= 1.0 - taps.iter().map(|tap| tap.1).sum::<f32>();
                mixed += taps.iter().map(|&([r, g, b, _], weight)| colour([r, g, b]) * weight).sum::<Vec3>();
            }
            image::Rgb(mixed.map(|channel| (channel + 0.5) as u8).into())
        })
    }
}

/// What latitude does to the land.
#[derive(Default)]
struct Climate {
    /// How much shorter a degree is to the east than to the north.
    narrowing: f32,
    snow_line_m: f32,
    dryness: f32,
}

impl Climate {
    fn at(lat_deg: f64) -> Self {
        let lat_deg = lat_deg.abs() as f32;
        let snow_line_m = 5800.0 * (1.2 * lat_deg).to_radians().cos();
        Self {
            narrowing: lat_deg.to_radians().cos().max(0.01),
            snow_line_m,
            dryness: (-((lat_deg - 24.0) / 7.0).powi(2)).exp(),
        }
    }

    /// By height and slope, and mottled at every scale that `step_m` can show.
    fn natural(&self, place: LonLat, height_m: f32, upness: f32, step_m: f64) -> Vec3 {
        let metres = place * EARTH_RADIUS_M.to_radians();
        let octaves = [(3e5, 0.5), (2e3, 0.5), (170.0, 0.5), (23.0, 0.4)]
            .into_iter()
            .filter(|&(size_m, _)| size_m > step_m);
        let mottle: f32 = octaves
            .map(|(size_m, weight)| {
                weight * (noise((metres.x + 0.6 * metres.y) / size_m, metres.y / size_m) - 0.5)
            })
            .sum();
        let below_snow_m = self.snow_line_m - height_m + 400.0 * mottle;
        let green = colour(LOWLAND[0])
            .lerp(&colour(LOWLAND[1]), (0.5 + mottle).clamp(0.0, 1.0))
            .lerp(&colour(DESERT), 0.8 * self.dryness);
        let bare = smooth_step((0.84 + 0.1 * mottle - upness) / 0.2)
            .max(smooth_step((900.0 - below_snow_m) / 600.0));
        let land = green
            .lerp(&colour(UPLAND), smooth_step((1900.0 - below_snow_m) / 900.0))
            .lerp(&colour(ROCK), bare);
        land.lerp(&colour(SNOW), smooth_step(-below_snow_m / 250.0) * smooth_step((upness - 0.55) / 0.2))
    }
}
