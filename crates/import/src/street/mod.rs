//! Puts a filmed street into a world.
//!
//! Its eigen-textures look right only from within the street. So it also gets *proxy* geometry: a road, and
//! plain buildings with its facades as ordinary textures. The proxy is what is drawn from the air and from
//! far away, and the street fades in over it.

mod daylight;
mod facades;
pub mod proxies;

use std::sync::Arc;

use eigendrive_core::geo::polygon::sides;
use eigendrive_core::geo::{Attitude, Chart, Geodetic, LocalFrame, LonLat, Sphere, Vec2};
use eigendrive_core::quantile::median;
use eigendrive_core::store::ContainerFile;
use eigendrive_core::{Progress, Result};
use eigendrive_street::{Lanes, Path, PathPoint, Street};
use eigendrive_world::{Kind, Object, Shape, Sink, Sky, Start, StreetEntry};

use self::facades::Strip;
use crate::feature_store::FeatureStore;
use crate::input::Input;
use crate::terrain::Mosaic;

/// The proxy road lies this far below the filmed one.
const UNDER_M: f32 = 0.08;
/// A street stays at its own altitude if the terrain is this near to it.
const ON_TERRAIN_M: f64 = 0.5;
/// A wall that is farther from the path is taken as a gap between buildings.
const MAX_FACADE_DISTANCE_M: f32 = 25.0;
/// Two streets that cross are joined if their heights differ by less than this.
pub const SAME_LEVEL_M: f64 = 4.0;
/// One street runs along another, or ends in it, within this distance of its path.
const MEETING_M: f32 = 10.0;
/// A building's outline is tried this often for whether it stands in a street.
const OUTLINE_STEP_M: f32 = 2.0;

/// A filmed street at its place in the world.
pub struct PlacedStreet {
    pub entry: StreetEntry,
    pub sky: Sky,
    pub length_m: f64,
    /// The usual distance of the left and the right wall.
    pub walls_m: [f32; 2],
    /// Those that its footage shows. They do not decide which side a whole world keeps to.
    pub lanes: Option<Lanes>,
    frame: LocalFrame,
    path: Path,
    strips: Vec<Strip>,
}

impl PlacedStreet {
    /// Copies the street into the world file, and sets it level with an `earlier` one that it meets, or else on the
    /// terrain.
    pub fn place(
        input: &Input,
        mosaic: &Mosaic,
        earlier: &[Self],
        feature_store: &FeatureStore,
        sink: &dyn Sink,
        progress: &Progress,
    ) -> Result<Self> {
        let street = Arc::new(Street::open(&input.path).and_then(Street::checked)?);
        let header = street.header();
        let length_m = street.length_m();
        let stations_m = || (0..=length_m as usize).map(|metre| metre as f64);
        let walls_m = [0, 1].map(|side| {
            median(stations_m().map(|station_m| f64::from(header.path.walls_at(station_m)[side])))
                .unwrap_or(0.0) as f32
        });
        let name = input.nominal_path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let frame = header.frame_of_reference;
        let entry = StreetEntry {
            name,
            origin: frame.origin,
            bounds: Sphere::default(),
            extent: sink.put(street.file())?,
            line: Vec::new(),
        };
        let mut filmed = Self {
            entry,
            sky: Sky::default(),
            length_m,
            walls_m,
            lanes: header.lanes.filter(|lanes| !lanes.left_hand),
            frame,
            path: header.path.clone(),
            strips: Vec::new(),
        };
        let places = stations_m().map(|station_m| filmed.on_road(station_m, 0.0));
        let to_terrain_m = median(
            places.filter_map(|place| Some(f64::from(mosaic.trusted_m(place.lon_lat())?) - place.alt_m)),
        );
        if !header.georeferenced {
            progress.warn(format!(
                "{} has no positions, so it starts at latitude 0, longitude 0",
                input.name.display()
            ));
        }
        let to_terrain_m = to_terrain_m.filter(|lift_m| lift_m.abs() > ON_TERRAIN_M).unwrap_or(0.0);
        let joined = earlier.iter().find_map(|other| Some((other, filmed.lift_to_m(other, to_terrain_m)?)));
        let lift_m = joined.map_or(to_terrain_m, |(_, lift_m)| lift_m);
        if lift_m.abs() > ON_TERRAIN_M {
            let aim =
                joined.map_or("sit on the terrain".into(), |(other, _)| format!("meet {}", other.entry.name));
            progress.warn(format!("{} is moved {lift_m:+.1} m in height to {aim}", input.name.display()));
        }
        filmed.entry.origin.alt_m += lift_m;
        filmed.frame = LocalFrame::new(filmed.entry.origin);
        let line: Vec<_> = stations_m()
            .step_by(StreetEntry::LINE_STEP_M)
            .chain([length_m])
            .map(|station_m| filmed.frame.ecef(filmed.path.frame(station_m).origin))
            .collect();
        filmed.entry.bounds = Sphere::around(line.iter().copied().map(Sphere::point));
        filmed.entry.line = line;
        stations_m().for_each(|station_m| feature_store.summary().add_base(filmed.on_road(station_m, 0.0)));
        // A camera that looks along the street never sees the facades square on.
        let strips =
            if header.looks_along() { Vec::new() } else { facades::render_strips(&street, progress)? };
        filmed.sky = daylight::measure(&street, &strips)?;
        Ok(Self { strips, ..filmed })
    }

    /// How far it must rise to be level with a street that it meets. `None` if it does not meet that street, or passes
    /// over or under it once it has risen by `usual_m`.
    fn lift_to_m(&self, other: &Self, usual_m: f64) -> Option<f64> {
        let gap_m = |metre: usize| {
            let place = self.on_road(metre as f64, 0.0);
            let found = other.locate(place.lon_lat())?;
            let past_end_m = (-found.station_m).max(found.station_m - other.length_m) as f32;
            (found.right_m.abs().max(past_end_m) < MEETING_M)
                .then(|| other.on_road(found.station_m, 0.0).alt_m - place.alt_m)
        };
        let gaps_m: Vec<_> = (0..=self.length_m as usize).map(gap_m).collect();
        let lift_m = median(gaps_m.iter().flatten().copied())?;
        let only_crosses = gaps_m[0].or(gaps_m[gaps_m.len() - 1]).is_none()
            && (gaps_m.iter().flatten().count() as f32) < 4.0 * MEETING_M;
        (!only_crosses || (lift_m - usual_m).abs() < SAME_LEVEL_M).then_some(lift_m)
    }

    /// Whether a place is in the street, or within `margin_m` behind its usual walls.
    fn holds(&self, place: Geodetic, margin_m: f32) -> bool {
        self.locate(place.lon_lat()).is_some_and(|found| {
            let side = usize::from(found.right_m > 0.0);
            let wall_m =
                self.path.walls_at(found.station_m)[side].min(self.walls_m[side]).min(MAX_FACADE_DISTANCE_M);
            (0.0..self.length_m).contains(&found.station_m)
                && found.right_m.abs() < wall_m.max(MEETING_M / 2.0) + margin_m - 0.1
        })
    }

    pub fn id(&self) -> String {
        format!("street/{}", self.entry.name)
    }

    /// A point on the proxy road.
    pub fn on_road(&self, station_m: f64, right_m: f32) -> Geodetic {
        self.frame.geodetic(
            self.path
                .frame(station_m)
                .point(right_m, -self.path.ground_below_m(station_m, right_m) - UNDER_M),
        )
    }

    pub fn start(&self) -> Start {
        Start {
            place: self.on_road(0.0, 0.0),
            heading_rad: Attitude::towards(self.path.frame(0.0).forward).heading_rad,
        }
    }

    /// `None` for a place that is nowhere near.
    pub fn locate(&self, place: LonLat) -> Option<PathPoint> {
        let point = Geodetic::above(place, self.entry.origin.alt_m).to_ecef();
        (self.entry.bounds.distance_m(point) < 100.0)
            .then(|| self.path.locate_near(self.frame.local(point), self.entry.station_near_m(point)))
    }

    /// Whether the street's walls show this object of a map or a city model, or stand where it does.
    pub fn depicts(&self, object: &Object) -> bool {
        if !matches!(object.kind, Kind::Building | Kind::Prop)
            || matches!(object.shape, Shape::Model(_))
            || object.id.starts_with("street/")
            || self.locate(object.origin.lon_lat()).is_none()
        {
            return false;
        }
        let chart = Chart::new(object.origin);
        let outline = object.shape.footprint().unwrap_or_default();
        let points = sides(&outline).flat_map(|(from, to)| {
            let steps = ((to - from).norm() / OUTLINE_STEP_M).ceil().clamp(1.0, 200.0);
            (0..steps as usize).map(move |step| from.lerp(&to, step as f32 / steps))
        });
        points.chain([Vec2::zeros()]).filter_map(|point| self.locate(chart.lon_lat(point))).any(|found| {
            let wall_m = self.path.walls_at(found.station_m)[usize::from(found.right_m > 0.0)];
            let behind_m =
                if wall_m > 0.0 { wall_m.min(MAX_FACADE_DISTANCE_M) + facades::DEPTH_M / 2.0 } else { 3.0 };
            (0.5..self.length_m - 0.5).contains(&found.station_m) && found.right_m.abs() < behind_m
        })
    }
}
