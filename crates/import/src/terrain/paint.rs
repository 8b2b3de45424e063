//! Samples one leaf of the terrain: its heights, and its colours with the light already on them.

use eigendrive_core::geo::polygon::sides;
use eigendrive_core::geo::{Chart, Post, Vec3};
use eigendrive_world::tile::TileKey;
use eigendrive_world::{Rgb, Sky, Structure};
use image::RgbImage;

use super::canvas::Canvas;
use super::coast;
use super::cut::{cut, holes};
use super::land_colour::{Climate, colour, colour_noise};
use super::mosaic::{Ground, Source, blend};
use super::overlays::{BoundedOverlay, Overlay, YARD_M};
use crate::raster::{Imagery, around};
use crate::road_segment::RoadSegment;

const SEA: Rgb = [48, 92, 136];
const YARD: Rgb = [156, 151, 143];
/// Less of the sky reaches the ground at the foot of a wall.
const FOOT_OF_WALL: Rgb = [70, 68, 66];
/// From afar, roofs and walls add up to this.
const BUILT_ON: Rgb = [160, 146, 136];
const ROAD: Rgb = [92, 91, 92];

/// The elevation models, imagery and overlays that can affect one tile.
#[derive(Clone)]
pub struct TileInputs<'a> {
    pub sources: Vec<&'a Source>,
    /// Coarsest first.
    pub imagery: Vec<&'a Imagery>,
    pub overlays: Vec<&'a BoundedOverlay>,
    /// The chart that the overlays are on.
    pub chart: Chart,
}

pub struct Leaf {
    pub heights_m: Vec<f32>,
    pub holes: Vec<u16>,
    pub image: RgbImage,
}

impl TileInputs<'_> {
    pub fn segments(&self) -> impl Iterator<Item = &RoadSegment> {
        self.overlays.iter().filter_map(|bounded| {
            if let Overlay::Road(segment) = &bounded.overlay { Some(segment) } else { None }
        })
    }

    /// A tile as `cells` and as `texels` a side; the second is a multiple of the first.
    pub fn leaf(&self, key: TileKey, cells: usize, texels: usize, sky: &Sky) -> Leaf {
        let canvas = Canvas::new(
            key,
            if self.imagery.is_empty() { texels } else { texels.min(2 * cells) },
            &self.chart,
        );
        let finest_m = self.sources.iter().map(|source| source.dem.raster.spacing_m).fold(f64::MAX, f64::min);
        let mut ground =
            canvas.sample_coarsely(finest_m / 5.0, |coarse| self.ground(coarse), Ground::towards);
        let segments = self.segments().collect::<Vec<_>>();
        let coast: Vec<_> = self
            .overlays
            .iter()
            .filter_map(|bounded| if let Overlay::Coast(ends) = bounded.overlay { Some(ends) } else { None })
            .collect();
        coast::follow(&canvas, &coast, &mut ground);
        cut(&canvas, &segments, &mut ground);
        let colours = self.colours(&canvas, &ground, sky);
        let stride = canvas.cells / cells;
        let heights_m = (0..(cells + 1).pow(2))
            .map(|at| ground[canvas.index(at % (cells + 1) * stride, at / (cells + 1) * stride)].height_m);
        Leaf {
            heights_m: heights_m.collect(),
            holes: holes(&canvas, &segments, &ground, cells),
            image: self.image(&canvas, &colours, texels),
        }
    }

    fn ground(&self, canvas: &Canvas) -> Vec<Ground> {
        let posts: Vec<_> =
            self.sources.iter().map(|source| canvas.posts_in(&source.dem.raster.lattice)).collect();
        (0..canvas.len())
            .map(|at| blend(self.sources.iter().zip(&posts).map(move |(&source, posts)| (source, posts[at]))))
            .collect()
    }

    fn colours(&self, canvas: &Canvas, ground: &[Ground], sky: &Sky) -> Vec<Vec3> {
        if ground.iter().all(|ground| ground.land == 0.0) {
            return vec![colour(SEA); ground.len()];
        }
        let side = canvas.side();
        let colour_noise = colour_noise(canvas);
        // Mountains would vanish from a coarse model's shading.
        let run_m = 2.0 * canvas.cell_m().min(2000.0 * (canvas.cell_m() / 2000.0).sqrt()) as f32;
        let mut lights = Vec::with_capacity(ground.len());
        let mut colours = Vec::with_capacity(ground.len());
        for row in 0..side {
            let lat_deg = canvas.key.place(0.0, (row as f64 - 1.0) / canvas.cells as f64).y as f32;
            let climate = Climate::at(lat_deg);
            let widening = 1.0 / lat_deg.to_radians().cos().max(0.01);
            for at in row * side..(row + 1) * side {
                let rise = |stride: usize| {
                    ground[(at + stride).min(ground.len() - 1)].height_m
                        - ground[at.saturating_sub(stride)].height_m
                };
                let normal = Vec3::new(-rise(1) * widening, -rise(side), run_m).normalize();
                lights.push(sky.terrain_light(normal));
                colours.push(climate.land(ground[at].height_m, normal.z, colour_noise[at]));
            }
        }
        self.paint_overlays(canvas, &mut colours);
        colours
            .iter()
            .zip(lights)
            .zip(ground)
            .map(|((land, light), ground)| colour(SEA).lerp(&(land * light), ground.land))
            .collect()
    }

    fn paint_overlays(&self, canvas: &Canvas, colours: &mut [Vec3]) {
        let line = |colours: &mut [Vec3], ends, half_m: f32, paint: Rgb, strength: f32| {
            let soft_m = canvas.step.y;
            canvas.stroke(ends, half_m + soft_m / 2.0, |at, _, distance_m| {
                let share = (0.5 + (half_m - distance_m) / soft_m).min(2.0 * half_m / soft_m).min(1.0);
                colours[at] = colours[at].lerp(&colour(paint), strength * share);
            })
        };
        for bounded in &self.overlays {
            match &bounded.overlay {
                Overlay::Cover(rings, paint) => {
                    canvas.fill(rings, |at| colours[at] = colours[at].lerp(&colour(*paint), 0.85))
                }
                Overlay::Paving(ring, reach_m) => {
                    sides(ring).for_each(|ends| line(colours, ends.into(), *reach_m, YARD, 1.0))
                }
                Overlay::Footprint(ring) => {
                    sides(ring).for_each(|ends| line(colours, ends.into(), YARD_M, YARD, 0.5));
                    canvas.fill(std::slice::from_ref(ring), |at| colours[at] = colour(BUILT_ON));
                    sides(ring).for_each(|ends| line(colours, ends.into(), 0.8, FOOT_OF_WALL, 0.3));
                }
                &Overlay::Trail(ends, width_m, paint) => line(colours, ends, width_m / 2.0, paint, 0.9),
                Overlay::Road(segment) if segment.section.structure != Structure::Tunnel => {
                    let strength = if segment.section.structure == Structure::Bridge { 0.5 } else { 1.0 };
                    line(
                        colours,
                        segment.ends.map(|end| end.xy()),
                        segment.section.half_width_m(),
                        ROAD,
                        strength,
                    )
                }
                Overlay::Road(_) | Overlay::Coast(_) => {}
            }
        }
    }

    /// The painted colours, under whatever imagery there is.
    fn image(&self, painted: &Canvas, colours: &[Vec3], texels: usize) -> RgbImage {
        let canvas = Canvas::new(painted.key, texels, &self.chart);
        let scale = painted.cells as f64 / texels as f64;
        let posts: Vec<_> = self.imagery.iter().map(|imagery| canvas.posts_in(&imagery.lattice)).collect();
        RgbImage::from_fn(texels as u32 + 1, texels as u32 + 1, |x, y| {
            let at = canvas.index(x as usize, y as usize);
            let post = (Post::new(x.into(), y.into()) * scale).add_scalar(1.0);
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
