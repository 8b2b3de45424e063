//! Where the samples of a raster lie on Earth.

use nalgebra::{Matrix2, Vector2};

use super::{Chart, Crs, LonLat, Region, wrapped_deg};

/// A column and a row, with fractions. Whole numbers are the samples themselves: a pixel's centre.
pub type Post = Vector2<f64>;

/// The georeferencing of a raster: an affine map from its columns and rows to a coordinate system.
#[derive(Clone)]
pub struct Lattice {
    /// The system that `first` and `steps` are in.
    pub crs: Crs,
    /// Columns and rows.
    pub size: [usize; 2],
    /// The coordinates of the first sample.
    pub first: Vector2<f64>,
    /// Its columns are the steps to the next column and to the next row.
    pub steps: Matrix2<f64>,
    inverse: Matrix2<f64>,
}

impl Lattice {
    /// `None` if the steps span no area.
    pub fn new(crs: Crs, size: [usize; 2], first: Vector2<f64>, steps: Matrix2<f64>) -> Option<Self> {
        let inverse = steps.try_inverse().filter(|inverse| inverse.iter().all(|part| part.is_finite()))?;
        Some(Self { crs, size, first, steps, inverse })
    }

    /// The column and row of the last sample.
    pub fn last(&self) -> Post {
        Post::from(self.size.map(|side| side as f64 - 1.0))
    }

    /// Where a place falls in the raster, or beyond it. `None` if the system cannot express the place.
    pub fn post(&self, place: LonLat) -> Option<Post> {
        let mut point = Vector2::from(self.crs.coordinates(place)?);
        if self.crs.is_geographic() {
            let middle = (self.first + self.steps * self.last() / 2.0).x;
            point.x = middle + wrapped_deg(point.x - middle);
        }
        Some(self.inverse * (point - self.first))
    }

    /// The inverse of [`Self::post`].
    pub fn place(&self, post: Post) -> Option<LonLat> {
        let mut point = self.first + self.steps * post;
        // The outer half of a polar row lies beyond the pole.
        if self.crs.is_geographic() && point.y.abs() < 90.0 + self.steps.amax() {
            point.y = point.y.clamp(-90.0, 90.0);
        }
        self.crs.lon_lat(point.into())
    }

    /// How many posts a point lies outside the pixels' area.
    pub fn outside(&self, post: Post) -> f64 {
        (-post).sup(&(post - self.last())).map(|beyond| (beyond - 0.5).max(0.0)).norm()
    }

    /// The box around every pixel, and the finest distance between rows or columns that covers a pixel.
    /// `None` if the raster is nowhere on Earth.
    pub fn coverage(&self) -> Option<(Region, f64)> {
        let middle = self.place(self.last() / 2.0)?;
        let marks = (0..81).map(|mark| Post::new(f64::from(mark % 9), f64::from(mark / 9)) / 8.0);
        let places =
            marks.map(|mark| self.place(mark.component_mul(&self.last().add_scalar(1.0)).add_scalar(-0.5)));
        let places = places.collect::<Option<Vec<_>>>()?;
        let region = match self.crs.is_geographic() {
            true => places.into_iter().map(|at| Region { least: at, most: at }).reduce(Region::with)?,
            false => Region::around([middle].into_iter().chain(places))?,
        };
        let step_m =
            |step: Post| Some(Chart::at(middle).xy(self.place(self.last() / 2.0 + step / 2.0)?).norm());
        let spacing_m = 2.0 * f64::from(step_m(Post::x())?.max(step_m(Post::y())?));
        (spacing_m > 1e-3).then_some((region, spacing_m))
    }
}
