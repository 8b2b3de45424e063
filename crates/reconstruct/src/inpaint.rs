//! Fills in what no frame saw, smoothly: a smooth fill costs the fewest coefficients, and draws the least
//! attention when an eye off the path uncovers it.

/// Values in rows, each with a confidence from 0 (unknown) to 1.
#[derive(Clone)]
pub struct Sparse {
    pub size: [usize; 2],
    pub values: Vec<f32>,
    pub known: Vec<f32>,
}

impl Sparse {
    pub fn new(size: [usize; 2]) -> Self {
        Self { size, values: vec![0.0; size[0] * size[1]], known: vec![0.0; size[0] * size[1]] }
    }

    /// Adds a weighted sample. Call [`Self::average`] after the last.
    #[inline(always)]
    pub fn add(&mut self, at: usize, value: f32, weight: f32) {
        self.values[at] += value * weight;
        self.known[at] += weight;
    }

    pub fn average(&mut self) {
        for (value, known) in self.values.iter_mut().zip(&mut self.known) {
            *value /= known.max(f32::MIN_POSITIVE);
            *known = f32::from(*known > 0.0);
        }
    }

    /// Bilinear, at a place in the unit square.
    #[inline(always)]
    pub fn at(&self, place: [f32; 2]) -> f32 {
        let [across, down] = [0, 1].map(|axis| Blend::at(place[axis], self.size[axis]));
        down.of(|row| across.of(|column| self.values[row * self.size[0] + column]))
    }

    /// `of` at the centre of each cell of a grid over the unit square.
    pub fn sampled([width, height]: [usize; 2], of: impl Fn([f32; 2]) -> f32) -> Vec<f32> {
        let mut values = Vec::with_capacity(width * height);
        centres(height).for_each(|y| values.extend(centres(width).map(|x| of([x, y]))));
        values
    }

    /// The values on another grid, bilinearly.
    pub fn resized(&self, [width, height]: [usize; 2]) -> Vec<f32> {
        let columns: Vec<_> = centres(width).map(|x| Blend::at(x, self.size[0])).collect();
        let mut values = Vec::with_capacity(width * height);
        let mut line = vec![0.0; self.size[0]];
        for Blend { cells: [upper, lower], share } in centres(height).map(|y| Blend::at(y, self.size[1])) {
            let pairs = self.values[upper * line.len()..].iter().zip(&self.values[lower * line.len()..]);
            line.iter_mut()
                .zip(pairs)
                .for_each(|(out, (upper, lower))| *out = upper + (lower - upper) * share);
            values.extend(columns.iter().map(|across| across.of(|column| line[column])));
        }
        values
    }

    /// Fills the gaps with a `guess` for each cell, bent to meet the known values around them.
    pub fn complete(&mut self, guess: impl FnOnce() -> Vec<f32>) {
        if !self.known.contains(&0.0) {
            return;
        }
        let guesses = guess();
        self.values.iter_mut().zip(&guesses).for_each(|(value, guess)| *value -= guess);
        self.diffuse();
        self.values.iter_mut().zip(&guesses).for_each(|(value, guess)| *value += guess);
    }

    /// Pull-push (Gortler et al., "The Lumigraph"), fading towards zero far from anything known.
    fn diffuse(&mut self) {
        const FADE: f32 = 0.85;
        let mut coarse = Self::new(self.size.map(|side| side.div_ceil(2)));
        if self.values.len() > 1 {
            for (y, (values, known)) in
                self.values.chunks(self.size[0]).zip(self.known.chunks(self.size[0])).enumerate()
            {
                let first = y / 2 * coarse.size[0];
                values
                    .iter()
                    .zip(known)
                    .enumerate()
                    .for_each(|(x, (&value, &known))| coarse.add(first + x / 2, value, known));
            }
            coarse.average();
            if coarse.known.contains(&0.0) {
                coarse.diffuse();
            }
        }
        for ((value, &known), smooth) in
            self.values.iter_mut().zip(&self.known).zip(coarse.resized(self.size))
        {
            *value = if known < 1.0 { FADE * smooth } else { *value };
        }
    }

    /// Fills the gaps with each row's mean: the sky changes with elevation, and a road across its width.
    pub fn complete_by_rows(&mut self, fallback: f32) {
        let rows = self.row_means(fallback);
        let size = self.size;
        self.complete(|| rows.resized(size));
    }

    /// One column. A row with nothing known has the mean of the nearest other.
    pub fn row_means(&self, fallback: f32) -> Self {
        let mut rows = Self::new([1, self.size[1]]);
        (0..self.values.len()).for_each(|at| rows.add(at / self.size[0], self.values[at], self.known[at]));
        rows.average();
        let known: Vec<_> = (0..self.size[1]).filter(|&row| rows.known[row] > 0.0).collect();
        for row in 0..self.size[1] {
            rows.values[row] = known
                .iter()
                .min_by_key(|known| known.abs_diff(row))
                .map_or(fallback, |&known| rows.values[known]);
        }
        rows
    }
}

fn centres(cells: usize) -> impl Iterator<Item = f32> {
    let step = 1.0 / cells as f32;
    (0..cells as u32).map(move |cell| (cell as f32 + 0.5) * step)
}

/// Two neighbouring cells, and the second one's share.
struct Blend {
    cells: [usize; 2],
    share: f32,
}

impl Blend {
    #[inline(always)]
    fn at(place: f32, cells: usize) -> Self {
        let last = cells as i32 - 1;
        let at = (place * cells as f32 - 0.5).max(0.0).min(last as f32);
        Self {
            cells: [at as i32, (at as i32 + 1).min(last)].map(|cell| cell as usize),
            share: at - at as i32 as f32,
        }
    }

    #[inline(always)]
    fn of(&self, value: impl Fn(usize) -> f32) -> f32 {
        value(self.cells[0]) * (1.0 - self.share) + value(self.cells[1]) * self.share
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_starts_at_the_known_values_and_tends_to_the_guess() {
        let mut strip = Sparse::new([32, 1]);
        (0..4).for_each(|at| strip.add(at, 100.0, 2.0));
        strip.average();
        strip.complete(|| vec![40.0; 32]);
        assert_eq!(strip.values[..4], [100.0; 4]);
        assert!(
            strip.values[4] > 75.0 && strip.values[31] < strip.values[4] && strip.values[31] > 40.0,
            "{:?}",
            strip.values
        );
    }
}
