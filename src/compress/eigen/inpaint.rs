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
        for (value, known) in self.values.iter_mut().zip(&mut self.known).filter(|(_, known)| **known > 0.0) {
            (*value, *known) = (*value / *known, 1.0);
        }
    }

    /// Bilinear, at a place in the unit square.
    #[inline(always)]
    pub fn at(&self, place: [f32; 2]) -> f32 {
        let [(left, right, s), (top, bottom, t)] = [0, 1].map(|axis| {
            let at = (place[axis] * self.size[axis] as f32 - 0.5).max(0.0).min((self.size[axis] - 1) as f32);
            (at as usize, (at as usize + 1).min(self.size[axis] - 1), at.fract())
        });
        let across = |row: usize| {
            self.values[row * self.size[0] + left] * (1.0 - s) + self.values[row * self.size[0] + right] * s
        };
        across(top) * (1.0 - t) + across(bottom) * t
    }

    /// The centre of a cell, in the unit square.
    #[inline(always)]
    pub fn place_of(&self, at: usize) -> [f32; 2] {
        [
            ((at % self.size[0]) as f32 + 0.5) / self.size[0] as f32,
            ((at / self.size[0]) as f32 + 0.5) / self.size[1] as f32,
        ]
    }

    /// Fills the gaps with `guess`, bent to meet the known values around them.
    pub fn complete(&mut self, guess: impl Fn([f32; 2]) -> f32) {
        if self.known.iter().all(|&known| known >= 1.0) {
            return;
        }
        let guesses: Vec<_> = (0..self.values.len()).map(|at| guess(self.place_of(at))).collect();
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
                values.iter().zip(known).enumerate().for_each(|(x, (&value, &known))| {
                    coarse.add(y / 2 * coarse.size[0] + x / 2, value, known)
                });
            }
            coarse.average();
            if coarse.known.contains(&0.0) {
                coarse.diffuse();
            }
        }
        for at in 0..self.values.len() {
            if self.known[at] < 1.0 {
                self.values[at] = FADE * coarse.at(self.place_of(at));
            }
        }
    }

    /// Fills the gaps with each row's mean: the sky changes with elevation, and a road across its width.
    pub fn complete_by_rows(&mut self, fallback: f32) {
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
        self.complete(|place| rows.at(place));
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
        strip.complete(|_| 40.0);
        assert_eq!(strip.values[..4], [100.0; 4]);
        assert!(
            strip.values[4] > 75.0 && strip.values[31] < strip.values[4] && strip.values[31] > 40.0,
            "{:?}",
            strip.values
        );
    }
}
