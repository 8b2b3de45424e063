//! Questions to a world: how high, what does a ray hit, what is nearest. They see the finest detail and all edits.

use eigendrive_core::geo::{
    Attitude, Chart, Geodetic, LocalFrame, LonLat, Ray, Sphere, Vec3d, nearest_on_triangle,
};
use eigendrive_core::{Error, Result};

use crate::tile::height_at;
use crate::{Content, Kind, Link, Object, Shape, World};

/// What an object is, as its source named and described it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label {
    /// Such as `way/123`, or a city model's own id.
    pub id: String,
    /// Building, road, prop or ground.
    pub kind: Kind,
    /// Names and values.
    pub attributes: Vec<(String, String)>,
}

impl Label {
    pub(super) fn of(object: &Object) -> Self {
        Self { id: object.id.clone(), kind: object.kind, attributes: object.attributes.clone() }
    }
}

/// A point on a surface of the world.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// Where it is.
    pub place: Geodetic,
    /// How far it is from where the question was asked.
    pub distance_m: f64,
    /// Whose surface it is; `None` for the terrain.
    pub object: Option<Label>,
}

/// What a search is after. It is told the least distance of a sphere's contents, and the distance of a triangle.
struct Search<'a> {
    world: &'a World,
    bound_m: &'a dyn Fn(&Sphere) -> Option<f64>,
    measure: &'a dyn Fn([Vec3d; 3]) -> Option<(f64, Vec3d)>,
    best: Option<Hit>,
}

fn checked(place: Geodetic) -> Result<Geodetic> {
    let remedy = "give a latitude from -90 to 90, a longitude from -180 to 180, and an altitude in metres";
    Some(place)
        .filter(|place| place.is_valid())
        .ok_or_else(|| Error::usage("the place is not on Earth", remedy))
}

impl World {
    /// The terrain's height above sea level, from the finest elevation model that has one here. Under the
    /// sea it is the sea floor's. In a void, and where there is no model, it is [`Self::ground_m`].
    pub fn height_m(&self, lat_deg: f64, lon_deg: f64) -> Result<f64> {
        let place = checked(Geodetic::new(lat_deg, lon_deg, 0.0))?.lon_lat();
        self.source_height_m(place)?.map_or_else(|| self.ground_m(lat_deg, lon_deg), Ok)
    }

    /// The height of the terrain as it is drawn: resampled, cut to meet the roads, and with the sea on top.
    pub fn ground_m(&self, lat_deg: f64, lon_deg: f64) -> Result<f64> {
        let place = checked(Geodetic::new(lat_deg, lon_deg, 0.0))?.lon_lat();
        self.ground_below(
            self.header().terrain[usize::from(eigendrive_core::geo::wrapped_deg(place.x) >= 0.0)],
            place,
        )
    }

    /// The first surface along a ray, whose heading is clockwise from north and whose pitch is upwards.
    pub fn ray(&self, from: Geodetic, heading_deg: f64, pitch_deg: f64) -> Result<Option<Hit>> {
        let frame = LocalFrame::new(checked(from)?);
        let [heading_rad, pitch_rad] = [heading_deg, pitch_deg].map(f64::to_radians);
        let direction = frame.ecef_from_local
            * Attitude { heading_rad, pitch_rad, roll_rad: 0.0 }.rotation()
            * Vec3d::y();
        let ray = Ray { from: frame.origin_ecef, direction };
        let measure =
            |triangle| ray.hits(triangle).map(|distance_m| (distance_m, ray.from + direction * distance_m));
        let search =
            Search { world: self, bound_m: &|sphere| ray.enters(sphere), measure: &measure, best: None };
        search.run(self.header().terrain.iter().chain(&self.header().city))
    }

    /// The nearest point of any object. `None` in a world of terrain alone.
    pub fn nearest(&self, place: Geodetic) -> Result<Option<Hit>> {
        let from = checked(place)?.to_ecef();
        let measure =
            |triangle| Some(nearest_on_triangle(from, triangle)).map(|point| ((point - from).norm(), point));
        Search {
            world: self,
            bound_m: &|sphere| Some(sphere.distance_m(from)),
            measure: &measure,
            best: None,
        }
        .run(&self.header().city)
    }

    /// The height of the ground, or of a road that lies on it.
    #[doc(hidden)]
    pub fn standing_m(&self, place: LonLat) -> Result<f64> {
        let ground_m = self.ground_m(place.y, place.x)?;
        let mut road_m = None::<f64>;
        let place = Geodetic::above(place, ground_m);
        self.each_near(Sphere { centre: place.to_ecef(), radius_m: 2.0 }, &mut |object| {
            let Shape::Road(road) = &object.shape else { return };
            let found = road.locate(Chart::new(object.origin).xy(place.lon_lat()));

            let top_m = object.origin.alt_m + f64::from(found.nearest.z);
            if found.distance_m < road.section.outer_m() && (top_m - ground_m).abs() < 2.0 {
                road_m = Some(road_m.map_or(top_m, |other_m| other_m.min(top_m)));
            }
        })?;
        Ok(road_m.unwrap_or(ground_m))
    }

    /// Visits the objects whose spheres may meet `around`.
    #[doc(hidden)]
    pub fn each_near(&self, around: Sphere, visit: &mut dyn FnMut(&Object)) -> Result<()> {
        self.each_near_within_error(around, None, visit)
    }

    /// The same, but with `error_m`, it visits proxies whose error is no more than that.
    #[doc(hidden)]
    pub fn each_near_within_error(
        &self,
        around: Sphere,
        error_m: Option<f32>,
        visit: &mut dyn FnMut(&Object),
    ) -> Result<()> {
        let meets = |bounds: &Sphere| bounds.distance_m(around.centre) <= around.radius_m;
        for added in self.edits().added.values().filter(|added| meets(&added.bounds)) {
            self.added_objects(added)?.iter().for_each(&mut *visit);
        }
        self.each_stored(&meets, error_m, visit)
    }

    /// Visits the file's own objects that still show, in the parts that `wanted` lets through.
    pub(super) fn each_stored(
        &self,
        wanted: &dyn Fn(&Sphere) -> bool,
        error_m: Option<f32>,
        visit: &mut dyn FnMut(&Object),
    ) -> Result<()> {
        let edits = self.edits();
        let mut links = Vec::from_iter(self.header().city);
        while let Some(link) = links.pop() {
            let node = self.cached(link)?;
            let Content::Objects(lists) = &node.content else { return Err(self.invalid("the city")) };
            for (part, objects) in node.parts.iter().zip(lists).filter(|(part, _)| wanted(&part.bounds)) {
                match part.child.filter(|_| error_m.is_none_or(|error_m| part.error_m > error_m)) {
                    Some(child) => links.push(child),
                    None => objects
                        .iter()
                        .filter(|object| !edits.hidden.contains(&object.key))
                        .for_each(&mut *visit),
                }
            }
        }
        Ok(())
    }

    fn ground_below(&self, link: Link, place: LonLat) -> Result<f64> {
        let node = self.cached(link)?;
        let Content::Terrain(tile) = &node.content else { return Err(self.invalid("the terrain")) };
        match node.parts[tile.key.chunk_at(place)].child {
            Some(child) => self.ground_below(child, place),
            None => Ok(height_at(&tile.heights.metres(), tile.key.shares(place)).into()),
        }
    }
}

impl Search<'_> {
    fn run<'l>(mut self, roots: impl IntoIterator<Item = &'l Link>) -> Result<Option<Hit>> {
        for added in self.world.edits().added.values() {
            if self.may_improve(&added.bounds) {
                self.world.added_objects(added)?.iter().try_for_each(|object| self.try_object(object))?;
            }
        }
        roots.into_iter().try_for_each(|&root| self.descend(root))?;
        Ok(self.best)
    }

    fn may_improve(&self, bounds: &Sphere) -> bool {
        (self.bound_m)(bounds)
            .is_some_and(|least_m| self.best.as_ref().is_none_or(|best| least_m < best.distance_m))
    }

    /// Nearest part first, so that the rest can mostly be skipped.
    fn descend(&mut self, link: Link) -> Result<()> {
        let node = self.world.cached(link)?;
        let edits = self.world.edits();
        let mut order: Vec<_> = node.parts.iter().enumerate().collect();
        order.sort_by_key(|(_, part)| (self.bound_m)(&part.bounds).map(f64::to_bits));
        for (index, part) in order {
            match (part.child, &node.content) {
                _ if !self.may_improve(&part.bounds) => {}
                (Some(child), _) => self.descend(child)?,
                (None, Content::Terrain(tile)) => self.try_triangles(tile.chunk_triangles(index), None),
                (None, Content::Objects(lists)) => {
                    let mut shown = lists[index].iter().filter(|object| !edits.hidden.contains(&object.key));
                    shown.try_for_each(|object| self.try_object(object))?;
                }
            }
        }
        Ok(())
    }

    fn try_object(&mut self, object: &Object) -> Result<()> {
        if self.may_improve(&object.bounds()) {
            self.try_triangles(self.world.triangles_of(object)?, Some(object));
        }
        Ok(())
    }

    fn try_triangles(&mut self, triangles: Vec<[Vec3d; 3]>, object: Option<&Object>) {
        let nearest = triangles.into_iter().filter_map(self.measure).min_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((distance_m, point)) =
            nearest.filter(|hit| self.best.as_ref().is_none_or(|best| hit.0 < best.distance_m))
        {
            self.best =
                Some(Hit { place: Geodetic::from_ecef(point), distance_m, object: object.map(Label::of) });
        }
    }
}
