//! Where the demo's models stand, as the list of placements that `build` reads.

use std::fmt::Write;

use eigendrive_models::voxel_builder::VoxelBuilder;
use eigendrive_models::{files, voxel_models};
use fastrand::Rng;

use super::Point;
use super::frame::TownFrame;

/// The names of the models of one kind, each with the scale that gives it its size.
type ModelSet = Vec<(String, f32)>;

pub struct Props<'a> {
    frame: &'a TownFrame,
    random: Rng,
    rows: String,
    files: Vec<(String, Vec<u8>)>,
    cars: ModelSet,
    /// Where each tree stands, and its tags. They go into the map.
    pub trees: Vec<(Point, String)>,
    people: ModelSet,
    /// A bench and a bin.
    furniture: ModelSet,
}

impl<'a> Props<'a> {
    pub fn new(frame: &'a TownFrame) -> Self {
        let meshes = [files::cars(), files::people()];
        let [cars, people] = meshes
            .each_ref()
            .map(|models| models.iter().map(|[(name, _), ..]| (name.clone(), 1.0)).collect());
        let mut files: Vec<_> = meshes.into_iter().flatten().flatten().collect();
        let mut model_set = |builders: &[VoxelBuilder]| {
            files.extend(builders.iter().map(|builder| (builder.name.clone(), builder.file())));
            builders.iter().map(|builder| (builder.name.clone(), 10.0 * builder.cell_m)).collect()
        };
        let furniture = model_set(&voxel_models::furniture());
        Self {
            frame,
            random: Rng::with_seed(11),
            rows: "model,lat,lon,heading_deg,scale\n".into(),
            files,
            cars,
            trees: Vec::new(),
            people,
            furniture,
        }
    }

    /// The models' files, and the list.
    pub fn into_files(mut self) -> Vec<(String, Vec<u8>)> {
        self.files.push(("props.csv".into(), self.rows.into_bytes()));
        self.files
    }

    /// Facing along a direction in the town's coordinates.
    fn put(&mut self, (name, scale): (String, f32), [u, v]: Point, [du, dv]: Point) {
        let place = self.frame.place(u, v);
        let facing = self.frame.chart.xy(self.frame.place(u + du, v + dv)) - self.frame.chart.xy(place);
        let _ = writeln!(
            self.rows,
            "{name},{:.7},{:.7},{:.1},{scale:.3}",
            place.y,
            place.x,
            facing.x.atan2(facing.y).to_degrees()
        );
    }

    fn pick(&mut self, model_set: fn(&Self) -> &ModelSet) -> (String, f32) {
        let at = self.random.u32(0..model_set(self).len() as u32);
        model_set(self)[at as usize].clone()
    }

    pub fn tree(&mut self, at: Point) {
        let kind = self.random.u32(0..3);
        let height_m = 6.0 + 3.0 * self.random.f32();
        let leaves = if self.random.f32() < 0.6 && kind == 0 { "needleleaved" } else { "broadleaved" };
        self.trees.push((at, format!("natural=tree;height={height_m:.1};leaf_type={leaves}")));
    }

    /// Both sides of one block's length of a street, whose carriageway is `half_m` to each side.
    pub fn along(&mut self, from: Point, to: Point, half_m: f32, is_busy: bool) {
        let length_m = (to[0] - from[0]).hypot(to[1] - from[1]);
        let forward = [0, 1].map(|axis| (to[axis] - from[axis]) / length_m);
        for (sign, slot) in [-1.0f32, 1.0]
            .into_iter()
            .flat_map(|sign| (2..(length_m / 6.0) as usize - 1).map(move |slot| (sign, slot)))
        {
            let along_m = 6.0 * slot as f32;
            let ahead = forward.map(|part| part * sign);
            let inwards = [-forward[1] * sign, forward[0] * sign];
            let at = |out_m: f32| {
                [0, 1].map(|axis| from[axis] + forward[axis] * along_m - inwards[axis] * (half_m + out_m))
            };
            let roll = self.random.f32() * if is_busy { 1.0 } else { 2.5 };
            match slot % 4 {
                // Here is room for a street lamp.
                0 if is_busy => {}
                _ if roll < 0.2 => {
                    let car = self.pick(|props| &props.cars);
                    self.put(car, at(1.15), ahead);
                }
                _ if roll < 0.32 => {
                    let person = self.pick(|props| &props.people);
                    let away = self.random.bool();
                    self.put(person, at(1.0), ahead.map(|part| if away { part } else { -part }));
                }
                _ if roll < 0.36 && is_busy => self.put(self.furniture[0].clone(), at(1.3), inwards),
                _ if roll < 0.4 && is_busy => self.put(self.furniture[1].clone(), at(0.4), inwards),
                _ if roll > 0.9 && is_busy => self.tree(at(2.4)),
                _ => {}
            }
        }
    }

    /// A few people and cars in the filmed street itself, clear of both lanes.
    pub fn in_street(&mut self) {
        for step in 1..(self.frame.street_m / 28.0) as usize {
            let u = 28.0 * step as f32;
            let sign = [-1.0, 1.0][step % 2];
            let person = self.pick(|props| &props.people);
            let car = self.pick(|props| &props.cars);
            self.put(person, [u, 6.3 * sign], [sign, 0.0]);
            if step % 3 == 1 {
                self.put(car, [u + 9.0, 4.7], [-1.0, 0.0]);
            }
        }
    }
}
