//! A square grid of samples over one tile, with a border of one, on which things are cut and painted.

use eigendrive_core::geo::polygon::{project, sides};
use eigendrive_core::geo::{Chart, Lattice, LonLat, Post, Vec2};
use eigendrive_world::tile::TileKey;

#[derive(Clone, Copy)]
pub struct Canvas {
    pub key: TileKey,
    /// Between the tile's edges.
    pub cells: usize,
    /// The first sample of the border, and the step, on the district's chart.
    first: Vec2,
    pub step: Vec2,
}

impl Canvas {
    pub fn new(key: TileKey, cells: usize, chart: &Chart) -> Self {
        let step = (chart.metres_per_deg * key.side_deg() / cells as f64).cast();
        Self { key, cells, first: chart.xy(key.place(0.0, 0.0)) - step, step }
    }

    pub fn side(&self) -> usize {
        self.cells + 3
    }

    pub fn len(&self) -> usize {
        self.side() * self.side()
    }

    pub fn cell_m(&self) -> f64 {
        self.key.side_m() / self.cells as f64
    }

    /// Something smooth at every sample, from a canvas whose cells are up to `cell_m` wide.
    pub fn sample_coarsely<T: Copy>(
        &self,
        cell_m: f64,
        sample: impl FnOnce(&Self) -> Vec<T>,
        mix: impl Fn(T, T, f32) -> T,
    ) -> Vec<T> {
        let stride = 1 << ((cell_m / self.cell_m()) as usize).clamp(1, self.cells / 2).ilog2();
        let coarse = Self {
            cells: self.cells / stride,
            first: self.first - self.step * (stride - 1) as f32,
            step: self.step * stride as f32,
            ..*self
        };
        let values = sample(&coarse);
        if stride == 1 {
            return values;
        }
        let taps: Vec<_> = (0..self.side())
            .map(|at| at + stride - 1)
            .map(|at| (at / stride, (at % stride) as f32 / stride as f32))
            .collect();
        let rows: Vec<Vec<T>> = values
            .chunks_exact(coarse.side())
            .map(|row| taps.iter().map(|&(x, u)| mix(row[x], row[x + 1], u)).collect())
            .collect();
        let mut all = Vec::with_capacity(self.len());
        taps.iter()
            .for_each(|&(y, v)| all.extend(rows[y].iter().zip(&rows[y + 1]).map(|(&a, &b)| mix(a, b, v))));
        all
    }

    /// Of a sample counted from the tile's corner.
    pub fn index(&self, x: usize, y: usize) -> usize {
        (y + 1) * self.side() + x + 1
    }

    /// Every sample as shares of the tile's width and height, in order.
    fn shares(&self) -> impl Iterator<Item = [f64; 2]> + use<> {
        let side = self.side();
        let cell = 1.0 / self.cells as f64;
        (0..side)
            .flat_map(move |y| (0..side).map(move |x| [(x as f64 - 1.0) * cell, (y as f64 - 1.0) * cell]))
    }

    pub fn places(&self) -> impl Iterator<Item = LonLat> {
        self.shares()
            .map(|[east, north]| self.key.place(east, north))
            .map(|place| LonLat::new(place.x, place.y.clamp(-90.0, 90.0)))
    }

    pub fn point(&self, index: usize) -> Vec2 {
        self.first
            + Vec2::new((index % self.side()) as f32, (index / self.side()) as f32).component_mul(&self.step)
    }

    /// Where each sample lies in a raster. A projection is costly, and over a small tile, all but linear.
    pub fn posts_in(&self, lattice: &Lattice) -> Vec<Post> {
        let exact =
            |place| lattice.post(place).filter(|post| post.norm().is_finite()).unwrap_or(Post::repeat(-1e9));
        if self.key.side_m() > 6e4
            || lattice.crs.is_geographic() && lattice.steps.amax() * lattice.last().max() > 90.0
        {
            return self.places().map(exact).collect();
        }
        let knots = if self.key.side_m() > 1500.0 { 8 } else { 1 };
        let known: Vec<Vec<_>> = (0..=knots)
            .map(|y| {
                (0..=knots)
                    .map(|x| exact(self.key.place(x as f64 / knots as f64, y as f64 / knots as f64)))
                    .collect()
            })
            .collect();
        let shares = (0..self.side()).map(|at| (at as f64 - 1.0) / self.cells as f64 * knots as f64);
        let taps: Vec<_> = shares
            .map(|at| ((at as usize).min(knots - 1), at))
            .map(|(before, at)| (before, at - before as f64))
            .collect();
        let mut posts = Vec::with_capacity(self.len());
        for &(y, v) in &taps {
            let row: Vec<_> = known[y].iter().zip(&known[y + 1]).map(|(a, b)| a.lerp(b, v)).collect();
            posts.extend(taps.iter().map(|&(x, u)| row[x].lerp(&row[x + 1], u)));
        }
        posts
    }

    /// The samples along one axis that lie in a span.
    fn span(&self, axis: usize, least: f32, most: f32) -> std::ops::Range<usize> {
        let after = |at: f32| (((at - self.first[axis]) / self.step[axis] + 1.0) as usize).min(self.side());
        after(least)..after(most)
    }

    /// Visits the samples within `reach_m` of a segment, with where each falls along it and how far off it is.
    pub fn stroke(&self, [a, b]: [Vec2; 2], reach_m: f32, mut visit: impl FnMut(usize, f32, f32)) {
        let [columns, rows] = [0, 1]
            .map(|axis| self.span(axis, a[axis].min(b[axis]) - reach_m, a[axis].max(b[axis]) + reach_m));
        for y in rows {
            for x in columns.clone() {
                let (share, distance_m) =
                    project(self.first + Vec2::new(x as f32, y as f32).component_mul(&self.step), a, b);
                if distance_m < reach_m {
                    visit(y * self.side() + x, share, distance_m);
                }
            }
        }
    }

    /// Visits the samples inside an odd number of rings.
    pub fn fill(&self, rings: &[Vec<Vec2>], mut visit: impl FnMut(usize)) {
        let mut crossings = Vec::new();
        for (a, b) in rings.iter().flat_map(|ring| sides(ring)) {
            let at =
                |y: usize| a.x + (self.first.y + y as f32 * self.step.y - a.y) / (b.y - a.y) * (b.x - a.x);
            crossings.extend(self.span(1, a.y.min(b.y), a.y.max(b.y)).map(|y| (y, at(y))));
        }
        crossings.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for &[(y, from), (_, to)] in crossings.as_chunks().0 {
            self.span(0, from, to).for_each(|x| visit(y * self.side() + x));
        }
    }
}
