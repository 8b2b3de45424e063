//! Connected regions of a picture, and growing them. Pixels are counted in rows.

use eigendrive_core::geo::Lens;

/// The pixels left of, right of, above and below one.
#[inline(always)]
pub fn neighbours(pixel: usize, lens: &Lens) -> impl Iterator<Item = usize> + use<> {
    let width = lens.width;
    let x = pixel % lens.width;
    let candidates = [
        (x > 0, pixel.wrapping_sub(1)),
        (x + 1 < width, pixel + 1),
        (pixel >= width, pixel.wrapping_sub(width)),
        (pixel + width < width * lens.height, pixel + width),
    ];
    candidates.into_iter().filter_map(|(exists, other)| exists.then_some(other))
}

/// The regions of `member` pixels, in which neighbours belong together if they are `joined`.
pub fn regions(
    lens: &Lens,
    member: impl Fn(usize) -> bool,
    joined: impl Fn(usize, usize) -> bool,
) -> Vec<Vec<usize>> {
    let mut is_free: Vec<_> = (0..lens.width * lens.height).map(member).collect();
    let mut regions = Vec::new();
    for seed in 0..is_free.len() {
        if !std::mem::take(&mut is_free[seed]) {
            continue;
        }
        let mut region = vec![seed];
        let mut visited = 0;
        while let Some(&pixel) = region.get(visited) {
            for other in neighbours(pixel, lens) {
                if is_free[other] && joined(pixel, other) {
                    is_free[other] = false;
                    region.push(other);
                }
            }
            visited += 1;
        }
        regions.push(region);
    }
    regions
}

/// Sets every pixel within `radius` of one that is set, across and down.
pub fn dilated(pixels: &[bool], width: usize, radius: usize) -> Vec<bool> {
    let mut across = pixels.to_vec();
    for (out, row) in across.chunks_exact_mut(width).zip(pixels.chunks_exact(width)) {
        for shift in 1..=radius.min(width) {
            out[shift..].iter_mut().zip(row).for_each(|(out, set)| *out |= set);
            out.iter_mut().zip(&row[shift..]).for_each(|(out, set)| *out |= set);
        }
    }
    let mut both = across.clone();
    for shift in (1..=radius).map(|rows| rows * width).filter(|&shift| shift < pixels.len()) {
        both[shift..].iter_mut().zip(&across).for_each(|(out, set)| *out |= set);
        both.iter_mut().zip(&across[shift..]).for_each(|(out, set)| *out |= set);
    }
    both
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn regions_end_at_gaps_and_at_the_pictures_edge_until_they_are_dilated() {
        let lens = Lens::pinhole(5, 3, 60.0);
        let pixels: Vec<_> = "##..##...#....#".bytes().map(|mark| mark == b'#').collect();
        let sizes = |pixels: &[bool]| {
            regions(&lens, |at| pixels[at], |_, _| true).iter().map(Vec::len).collect::<Vec<_>>()
        };
        assert_eq!(sizes(&pixels), [3, 3]);
        assert_eq!(sizes(&dilated(&pixels, 5, 1)), [14]);
    }
}
