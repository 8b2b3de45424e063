//! Guesses what lies behind the near objects of a key frame. A change of lane uncovers a strip beside each outline,
//! as wide as the parallax across it. That strip most likely goes on as the far side of the outline does.

use eigendrive_core::geo::Lens;

use crate::tuning::layers::background::{CLEARANCE_PX, HIDING_RATIO_AND_PER_M, SIDEWAYS_M};

fn hides(near: f32, far: f32) -> bool {
    near > HIDING_RATIO_AND_PER_M[0] * far + HIDING_RATIO_AND_PER_M[1]
}

/// For each pixel, the one in its row that stands for what is behind it: itself, unless it is near an outline.
pub fn sources(inverse_depths: &[f32], lens: &Lens) -> Vec<usize> {
    let px_per_inverse_depth = SIDEWAYS_M * lens.px_per_rad();
    let mut sources = Vec::with_capacity(inverse_depths.len());
    for (first, row) in (0..).step_by(lens.width).zip(inverse_depths.chunks_exact(lens.width)) {
        let from_left = extend(row.iter().copied(), px_per_inverse_depth);
        let from_right = extend(row.iter().copied().rev(), px_per_inverse_depth);
        sources.extend((first..).zip(from_left).zip(from_right.into_iter().rev()).map(
            |((pixel, left), right)| match (left, right) {
                (Some(left), Some(right)) if right < left => pixel + right,
                (Some(left), _) => pixel - left,
                (None, right) => pixel + right.unwrap_or(0),
            },
        ));
    }
    sources
}

/// For each pixel of a row, how far back the surface is that goes on behind it.
fn extend(row: impl Iterator<Item = f32>, px_per_inverse_depth: f32) -> Vec<Option<usize>> {
    let row: Vec<_> = row.collect();
    // Where each hidden surface was last seen and where its strip ends, from far to near.
    let mut hidden = Vec::<(usize, usize)>::new();
    let back = |(at, &own): (usize, &f32)| {
        hidden.retain(|&(seen, end)| at < end && hides(own, row[seen]));
        // The pixels right at an outline mix both its sides.
        if let Some(seen) = at.checked_sub(CLEARANCE_PX).filter(|&seen| hides(own, row[seen]))
            && hidden.last().is_none_or(|&(last, _)| last + CLEARANCE_PX <= seen)
        {
            hidden.push((seen, at + (px_per_inverse_depth * (own - row[seen])) as usize));
        }
        hidden.last().map(|(seen, _)| at - seen)
    };
    row.iter().enumerate().map(back).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wall_goes_on_behind_a_pole_but_only_partly_behind_a_house() {
        let lens = Lens { focal_px: Some(50.0), ..Lens::equirect(100, 1) };
        let depth = |x: usize| if (10..14).contains(&x) || x >= 40 { 0.12 } else { 0.02 };
        let inverse_depths: Vec<_> = (0..100).map(depth).collect();
        let behind: Vec<_> = sources(&inverse_depths, &lens).into_iter().map(depth).collect();
        let parallax_px = (SIDEWAYS_M * 50.0 * 0.1) as usize;
        assert!(behind[..40 + parallax_px - 1].iter().all(|&behind| behind == 0.02));
        assert!(behind[40 + parallax_px + 1..].iter().all(|&behind| behind == 0.12));
    }
}
