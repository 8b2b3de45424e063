//! The overlays that show how a picture is made, and what their colours mean.

/// Ranks from this on have the last colour of the ramp.
const RAMP_END_RANK: usize = 16;
/// The levels of the tree at the ramp's two ends. A part of level `n` is about 2^(23 − n) m wide.
const LEVELS: [u8; 2] = [11, 17];
/// The ramp repeats after this many of the capture's frames.
const FRAMES_A_CYCLE: f32 = 24.0;

/// An overlay that shows how the picture is made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DebugView {
    /// No overlay
    #[default]
    None,
    /// Each slit, coloured by the frame that it shows
    Slits,
    /// Each patch, coloured by its number of eigen-images
    Rank,
    /// The octree's cells, and the objects and terrain of each
    Nodes,
    /// The world, coloured by its level of detail
    Detail,
}

impl DebugView {
    /// The one after this, as a key cycles through them.
    pub fn next(self) -> Self {
        [Self::Slits, Self::Rank, Self::Nodes, Self::Detail, Self::None][self as usize]
    }

    /// Its name in lower case, as the command line takes it.
    pub fn name(self) -> &'static str {
        ["none", "slits", "rank", "nodes", "detail"][self as usize]
    }

    /// A title and, where the colours are a scale, what its two ends stand for.
    pub fn legend(self) -> Option<(&'static str, Option<[String; 2]>)> {
        Some(match self {
            Self::None => return None,
            Self::Slits => ("Slits, by the frame shown", Some(["n".into(), format!("n + {FRAMES_A_CYCLE}")])),
            Self::Rank => ("Eigen-images a patch", Some(["0".into(), format!("{RAMP_END_RANK} or more")])),
            Self::Nodes => ("Octree cells, terrain chunks", None),
            Self::Detail => {
                ("Detail, by the cell's width", Some(LEVELS.map(|level| format!("{} m", 1 << (23 - level)))))
            }
        })
    }

    /// The colour of a share of the scale.
    pub fn ramp(share: f32) -> [u8; 3] {
        colorous::TURBO.eval_continuous(0.08 + 0.86 * f64::from(share.clamp(0.0, 1.0))).into_array()
    }
}

fn tint(share: f32) -> [f32; 4] {
    let [r, g, b] = DebugView::ramp(share).map(|channel| f32::from(channel) / 255.0);
    [r, g, b, 0.5]
}

pub(super) fn frame_tint(frame: u32) -> [f32; 4] {
    let [r, g, b, _] = tint((frame as f32 / FRAMES_A_CYCLE).fract());
    [r, g, b, 0.3]
}

pub(super) fn rank_tint(rank: usize) -> [f32; 4] {
    tint(rank as f32 / RAMP_END_RANK as f32)
}

pub(super) fn level_tint(level: u8) -> [f32; 4] {
    tint(f32::from(level.saturating_sub(LEVELS[0])) / f32::from(LEVELS[1] - LEVELS[0]))
}

/// A colour that a cell keeps from frame to frame, and that its neighbours are unlikely to have.
pub(super) fn cell_tint(cell: &eigendrive_world::Cell) -> [f32; 4] {
    tint(crc32fast::hash(bytemuck::cast_slice(cell.middle.as_slice())) as f32 / u32::MAX as f32)
}
