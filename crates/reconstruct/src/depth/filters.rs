//! Cleans a fused depth map. Both filters are medians, which move an edge but never blur it.

/// The places along one axis of a window of `taps`, `step` apart. Edges repeat.
#[inline(always)]
fn taps(at: usize, size: usize, [taps, step]: [usize; 2]) -> impl Iterator<Item = usize> {
    (0..taps).map(move |tap| (at + tap * step).saturating_sub(taps / 2 * step).min(size - 1))
}

#[inline(always)]
fn window(pixel: usize, [width, height]: [usize; 2], shape: [usize; 2]) -> impl Iterator<Item = usize> {
    taps(pixel / width, height, shape)
        .flat_map(move |y| taps(pixel % width, width, shape).map(move |x| y * width + x))
}

/// Gives each pixel that is not firm the median of a wide window around it, in which firm pixels count
/// double. Near foliage and fences would otherwise break up into flakes.
pub fn smooth_uncertain(inverse_depths: &mut [f32], is_firm: &[bool], width: usize) {
    const WINDOW: [usize; 2] = [5, 4];
    let rough = inverse_depths.to_vec();
    let size = [width, is_firm.len() / width];
    let mut votes = Vec::new();
    for pixel in (0..rough.len()).filter(|&pixel| !is_firm[pixel]) {
        votes.clear();
        // The sky ends where it was seen to. The bits of positive floats sort as integers.
        for other in window(pixel, size, WINDOW).filter(|&other| rough[other] > 0.0) {
            votes.extend(std::iter::repeat_n(rough[other].to_bits(), 1 + usize::from(is_firm[other])));
        }
        if !votes.is_empty() {
            let middle = votes.len() / 2;
            inverse_depths[pixel] = f32::from_bits(*votes.select_nth_unstable(middle).1);
        }
    }
}

/// The median of the medians of each pixel's three rows of three.
pub fn median_filtered(values: &[f32], width: usize) -> Vec<f32> {
    let pass = |values: &[f32], stride: usize| {
        let mut medians = values.to_vec();
        for (((median, &a), &b), &c) in
            medians[stride..].iter_mut().zip(values).zip(&values[stride..]).zip(&values[2 * stride..])
        {
            *median = a.min(b).max(a.max(b).min(c));
        }
        medians
    };
    pass(&pass(values, 1), width)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_doubtful_flake_joins_the_firm_depth_around_it_and_a_firm_pole_stays() {
        let is_flake = |at: usize| (10..13).contains(&(at % 32)) && (10..13).contains(&(at / 32));
        let clean: Vec<_> = (0..1024).map(|at| if at % 32 == 25 { 0.2 } else { 0.05 }).collect();
        let mut rough: Vec<_> = (0..1024).map(|at| if is_flake(at) { 0.3 } else { clean[at] }).collect();
        smooth_uncertain(&mut rough, &(0..1024).map(|at| !is_flake(at)).collect::<Vec<_>>(), 32);
        assert_eq!(rough, clean);
    }
}
