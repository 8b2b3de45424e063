//! Finds what is fixed in a perspective camera's frames: the bonnet, a mount, a time stamp or a watermark.
//!
//! Their edges survive in the mean of many frames. So do lane markings, but the street moves along those, and
//! across a static region's outline. The horizon and the car ahead survive too, so only the picture's margins count.

use eigendrive_core::geo::{Lens, Vec2, Vec3};

use crate::capture::{Channel, Mask};
use crate::tuning::trajectory::static_regions::{
    BONNET_MARGIN_PX, HORIZON_CLEARANCE_FRACTION, MIN_BONNET_WIDTH_FRACTION, MIN_CROSSING_COSINE, MIN_FRAMES,
    MIN_OUTLINE_STEP_GREY, MIN_STEADY_FRACTION, MIN_TEXT_EDGE_PIXELS, MIN_TEXT_STEP_GREY,
    OUTLINE_COST_PER_ROW, TEXT_MARGIN_FRACTION,
};

/// Sums over the frames between which the camera moved.
#[derive(Default)]
pub struct StaticRegions {
    size: [usize; 2],
    frames: f32,
    /// For each pixel: the steps across and down, and their sizes.
    steps: Vec<[f32; 4]>,
}

impl StaticRegions {
    pub fn add(&mut self, image: &Channel) {
        self.size = [image.width, image.height];
        self.steps.resize(image.pixels.len(), [0.0; 4]);
        self.frames += 1.0;
        for (y, sums) in self.steps.chunks_exact_mut(image.width).enumerate().take(image.height - 1).skip(1) {
            let [above, row, below] = [y - 1, y, y + 1].map(|y| image.row(y));
            for x in 1..image.width - 1 {
                let across = f32::from(row[x + 1]) - f32::from(row[x - 1]);
                let down = f32::from(below[x]) - f32::from(above[x]);
                sums[x]
                    .iter_mut()
                    .zip([across, down, across.abs(), down.abs()])
                    .for_each(|(sum, step)| *sum += step);
            }
        }
    }

    /// Adds them to `mask`, and names those that it found. `travel` is in the camera's axes.
    pub fn hide(&self, lens: &Lens, travel: Vec3, mask: &mut Mask) -> Vec<&'static str> {
        let [width, height] = self.size;
        if self.frames < MIN_FRAMES {
            return Vec::new();
        }
        let shows = mask.clone();
        let shows = shows.shows(lens);
        let step_at = |x: usize, y: usize| {
            let pixel = Vec2::new(x as f32 + 0.5, y as f32 + 0.5);
            let clear = [[0.0, 0.0], [-4.0, -4.0], [4.0, 4.0], [-4.0, 4.0], [4.0, -4.0]]
                .iter()
                .all(|&near| shows((pixel + Vec2::from(near)).into()));
            if clear { self.fixed_step(lens, travel, pixel) } else { 0.0 }
        };
        let tops = bonnet(self.size, |x, y| step_at(x, y) > MIN_OUTLINE_STEP_GREY);
        let margin = (TEXT_MARGIN_FRACTION * height as f32) as usize;
        let above_bonnet = |x: usize, y: usize| tops.as_ref().is_none_or(|tops| y < tops[x]);
        let letters = text_pixels(self.size, |x, y| {
            (y < margin || y >= height - margin) && above_bonnet(x, y) && step_at(x, y) > MIN_TEXT_STEP_GREY
        });
        mask.hide(|[x, y]| {
            let [x, y] = [(x * width as f32) as usize, (y * height as f32) as usize];
            letters[y * width + x] || !above_bonnet(x, y)
        });
        let found = [(tops.is_some(), "a bonnet"), (letters.contains(&true), "burnt-in text")];
        found.into_iter().filter_map(|(found, name)| found.then_some(name)).collect()
    }

    /// The mean step at a pixel, if it is steady and the street moves across it.
    fn fixed_step(&self, lens: &Lens, travel: Vec3, pixel: Vec2) -> f32 {
        let [across, down, across_size, down_size] =
            self.steps[pixel.y as usize * self.size[0] + pixel.x as usize].map(|sum| sum / self.frames);
        let step = Vec2::new(across, down);
        let ray = lens.ray(pixel.into());
        let flow = Vec2::from(lens.project(ray - travel.normalize() * 0.01)) - pixel;
        let is_fixed = step.norm() > MIN_STEADY_FRACTION * across_size.hypot(down_size)
            && step.dot(&flow).abs() > MIN_CROSSING_COSINE * step.norm() * flow.norm()
            && (ray.z - travel.normalize().z).abs() * lens.px_per_rad()
                > HORIZON_CLEARANCE_FRACTION * self.size[1] as f32;
        if is_fixed { step.norm() } else { 0.0 }
    }
}

/// For each column, the first row of the bonnet. Its outline is the path across the lower half with the most edges.
fn bonnet([width, height]: [usize; 2], is_edge: impl Fn(usize, usize) -> bool) -> Option<Vec<usize>> {
    let rows = height / 2..height;
    // Of two outlines, such as a bonnet's and a dashboard's, the upper wins.
    let worth = |x: usize, y: usize| f32::from(is_edge(x, y)) * (2.0 - y as f32 / height as f32);
    let mut totals = vec![0.0f32; height];
    let mut origins = Vec::with_capacity(width);
    for x in 0..width {
        let before = totals.clone();
        let mut origin = vec![0; height];
        for y in rows.clone() {
            let reached = |from: usize| before[from] - OUTLINE_COST_PER_ROW * from.abs_diff(y) as f32;
            let near = (y - 1).max(rows.start)..(y + 2).min(height);
            origin[y] = near.max_by(|&a, &b| reached(a).total_cmp(&reached(b)))?;
            // Where it has no edge, an outline leaves the picture at the bottom.
            totals[y] = reached(origin[y]) + worth(x, y) + 0.1 * y as f32 / height as f32;
        }
        origins.push(origin);
    }
    let mut y = rows.max_by(|&a, &b| totals[a].total_cmp(&totals[b]))?;
    let mut outline = vec![0; width];
    for x in (0..width).rev() {
        outline[x] = y;
        y = origins[x][y];
    }
    let edges = (0..width).filter(|&x| is_edge(x, outline[x])).count();
    (edges as f32 > MIN_BONNET_WIDTH_FRACTION * width as f32)
        .then(|| outline.into_iter().map(|y| y - BONNET_MARGIN_PX).collect())
}

/// The pixels near clusters of edges. Digits that change have none of their own, and lie beside those that do.
fn text_pixels([width, height]: [usize; 2], is_edge: impl Fn(usize, usize) -> bool) -> Vec<bool> {
    let edges: Vec<_> = (0..width * height).map(|at| is_edge(at % width, at / width)).collect();
    let around = |at: usize, reach: [usize; 2]| {
        let span =
            |at: usize, reach: usize, size: usize| at.saturating_sub(reach)..(at + reach + 1).min(size);
        span(at / width, reach[1], height)
            .flat_map(move |y| span(at % width, reach[0], width).map(move |x| y * width + x))
    };
    let mut hidden = vec![false; edges.len()];
    for at in (0..edges.len()).filter(|&at| edges[at]) {
        if around(at, [8, 4]).filter(|&near| edges[near]).count() >= MIN_TEXT_EDGE_PIXELS {
            around(at, [width / 25, 4]).for_each(|near| hidden[near] = true);
        }
    }
    hidden
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(fixed: impl Fn(i32, i32) -> Option<u8>) -> (Vec<&'static str>, Mask) {
        let mut static_regions = StaticRegions::default();
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..30 {
            let pixels =
                (0..320 * 180).map(|at| fixed(at % 320, at / 320).unwrap_or_else(|| random.u8(90..110)));
            static_regions.add(&Channel { width: 320, height: 180, pixels: pixels.collect() });
        }
        let mut mask = Mask::default();
        (static_regions.hide(&Lens::pinhole(320, 180, 80.0), Vec3::y(), &mut mask), mask)
    }

    #[test]
    fn a_bonnet_and_a_time_stamp_are_hidden_and_the_road_between_is_not() {
        let (names, mask) = found(|x, y| match (x, y) {
            _ if y > 150 + (x - 160).pow(2) / 900 => Some(40),
            (10..70, 6..14) => Some(if (x / 2 + y / 2) % 2 == 0 { 255 } else { 0 }),
            _ => None,
        });
        let lens = Lens::pinhole(320, 180, 80.0);
        let shows = mask.shows(&lens);
        assert_eq!(names, ["a bonnet", "burnt-in text"]);
        assert!(
            !shows([160.0, 152.0]) && !shows([40.0, 10.0]) && shows([160.0, 140.0]) && shows([200.0, 10.0])
        );
    }

    #[test]
    fn lane_markings_and_the_horizon_are_not_hidden() {
        let marked = |x: i32, y: i32| (y < 90 || ((x - 160).abs() - (y - 90)).abs() < 3).then_some(230);
        assert!(found(marked).0.is_empty());
    }
}
