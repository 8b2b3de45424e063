//! Adding, moving and removing objects, by their ids.

use std::collections::BTreeMap;

use eigendrive_core::geo::{Chart, Geodetic, LonLat, Sphere, Vec3};
use eigendrive_core::store::encode;
use eigendrive_core::{Error, ErrorKind, Result};

use crate::history::{Added, Change};
use crate::octree::{leaf_cell, leaf_part};
use crate::{Counts, Kind, Object, Prism, Shape, Sink, World, key_of};

/// How far a new building reaches into the ground, so that it does not float on a slope.
const FOUNDATION_M: f32 = 6.0;

impl World {
    /// Adds a rectangular building whose floor's middle is at `place`. `size_m` is its width, its depth
    /// along `heading_deg`, and its height.
    pub fn add_building(&self, id: &str, place: Geodetic, size_m: [f64; 3], heading_deg: f64) -> Result<()> {
        let [width_m, depth_m, top_m] = size_m.map(|side_m| side_m as f32);
        let corner = |(x, y): (f32, f32)| Vec3::new(x * width_m, y * depth_m, -FOUNDATION_M);
        let ring = [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)].map(corner).to_vec();
        let (wall, roof) = ([222, 208, 184], [120, 118, 116]);
        let mut shape =
            Shape::Prism(Prism { rings: vec![ring], top_m, storey_m: 3.1, pitched: false, wall, roof });
        shape.transform(heading_deg.to_radians() as f32, 1.0);
        if !size_m.iter().all(|side_m| (0.01..=10_000.0).contains(side_m)) {
            return Err(Error::usage(
                "the building's size is out of range",
                "give sides from 0.01 to 10000 m",
            ));
        }
        self.add_objects(|_| Ok(vec![Object::new(id.to_owned(), Kind::Building, place, shape)]))
    }

    /// Moves an object so that its origin is at `to`, turns it clockwise, and multiplies its size by `scale`.
    pub fn move_object(&self, id: &str, to: Geodetic, turn_deg: f64, scale: f64) -> Result<()> {
        if !(1e-6..=1e6).contains(&scale) {
            return Err(Error::usage("the scale is out of range", "give one from 0.000001 to 1000000"));
        }
        self.pieces(id)?;
        self.change(|write_lock| {
            let before = self.pieces(id)?;
            let angle_rad = turn_deg.to_radians() as f32;
            if before.iter().any(|piece| matches!(piece.shape, Shape::Road(_) | Shape::Junction(_))) {
                return Err(Error::file(
                    self.path(),
                    format!("{id} is a road, cut into the terrain"),
                    "change the input and build again",
                ));
            }
            let from = Chart::new(before[0].origin);
            let mut after = before.clone();
            for piece in &mut after {
                let offset = from.xyz(piece.origin) * scale as f32;
                piece.origin = Chart::new(to)
                    .geodetic((nalgebra::Rotation2::new(-angle_rad) * offset.xy()).push(offset.z));
                piece.shape.transform(angle_rad, scale as f32);
                if let Shape::Model(instance) = &mut piece.shape {
                    instance.align_to_ground(
                        |point| {
                            let place = Chart::new(to).lon_lat(point);
                            self.standing_m(place).unwrap_or_default() as f32
                        },
                        piece.origin.alt_m as f32,
                    );
                }
            }
            Ok(Change { added: store(after, write_lock)?, counts: Counts::default(), ..removal(&before) })
        })
    }

    /// Removes an object.
    pub fn remove_object(&self, id: &str) -> Result<()> {
        self.pieces(id)?;
        self.change(|_| Ok(removal(&self.pieces(id)?)))
    }

    /// Where an object's origin is: for a building, the middle of its ground floor.
    pub fn place_of(&self, id: &str) -> Result<Geodetic> {
        Ok(self.pieces(id)?[0].origin)
    }

    /// Adds the objects that `make` gives, all or none. It may put their textures in the history.
    #[doc(hidden)]
    pub fn add_objects(&self, make: impl FnOnce(&dyn Sink) -> Result<Vec<Object>>) -> Result<()> {
        self.change(|write_lock| {
            let objects = make(write_lock)?;
            for object in &objects {
                if !self.find(&object.id)?.is_empty() {
                    let cause = format!("it already has an object with the id {}", object.id);
                    return Err(Error::file(self.path(), cause, "give another id, or remove that one first"));
                }
            }
            Ok(Change {
                counts: Counts::of(&objects),
                added: store(objects, write_lock)?,
                removed: Vec::new(),
            })
        })
    }

    /// `place` at the same height above the ground as `like` is.
    #[doc(hidden)]
    pub fn as_high_as(&self, like: Geodetic, place: LonLat) -> Result<Geodetic> {
        let [there_m, here_m] = [like.lon_lat(), place].map(|at| self.standing_m(at));
        Ok(Geodetic::above(place, like.alt_m - there_m? + here_m?))
    }

    /// Every piece with an id, the counted one first.
    fn pieces(&self, id: &str) -> Result<Vec<Object>> {
        let missing = || {
            Error::file(
                self.path(),
                format!("it has no object with the id {id}"),
                "find one with `eigendrive query WORLD nearest LAT LON`",
            )
        };
        let mut pieces = Some(self.find(id)?).filter(|pieces| !pieces.is_empty()).ok_or_else(missing)?;
        pieces.sort_by_key(|piece| !piece.counted);
        Ok(pieces)
    }

    fn find(&self, id: &str) -> Result<Vec<Object>> {
        let key = key_of(id);
        let edits = self.edits();
        let mut pieces = Vec::new();
        for added in edits.added.values().filter(|added| added.key == key) {
            pieces.extend(self.added_objects(added)?);
        }
        let index: Vec<(u64, Geodetic)> = self.record(self.header().index[key as usize % 256])?;
        let origins: Vec<_> =
            index.iter().filter(|entry| entry.0 == key).map(|entry| entry.1.to_ecef()).collect();
        // An origin need not be inside its shape's sphere, but it is never far off.
        let holds = |bounds: &Sphere| {
            origins.iter().any(|&origin| bounds.distance_m(origin) <= 50.0 + bounds.radius_m)
        };
        self.each_stored(&holds, None, &mut |object| {
            pieces.extend((object.key == key).then(|| object.clone()))
        })?;
        Ok(pieces)
    }
}

fn removal(pieces: &[Object]) -> Change {
    let removed = pieces.iter().map(|piece| (piece.key, piece.bounds())).collect();
    Change { removed, added: Vec::new(), counts: Counts::of(pieces).negated() }
}

fn store(objects: Vec<Object>, sink: &dyn Sink) -> Result<Vec<Added>> {
    let mut by_key = BTreeMap::<_, Vec<_>>::new();
    for object in objects {
        if !object.is_valid() || object.id.is_empty() {
            return Err(Error::setup(
                "the object has no id, has no place on Earth, or is over 50 km across",
                "check its id, latitude, longitude, altitude and scale",
            )
            .with_kind(ErrorKind::InvalidInput));
        }
        by_key.entry(object.key).or_default().push(object);
    }
    let added = |(key, pieces): (u64, Vec<Object>)| {
        let cell = leaf_cell(pieces[0].origin);
        let bounds = leaf_part(&pieces).bounds;
        Ok(Added { key, cell, bounds, objects: sink.put(&encode(&pieces))? })
    };
    by_key.into_iter().map(added).collect()
}
