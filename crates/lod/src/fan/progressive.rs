//! The stored form: stages from the coarsest on, each with the vertices that it is the first to need.

use eigendrive_core::geo::mesh::Vertex;
use serde::{Deserialize, Serialize};

use super::Face;

/// Stands for no vertex.
pub const NONE: u32 = u32::MAX;

/// Undoes one merge: some of a fan's faces leave it as a fan of their own, and the faces between the two
/// centres take their place.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Split {
    pub fan: u32,
    /// Which faces leave: the first, and how many. They lie between the paper's two wing vertices.
    pub at: u32,
    pub count: u32,
    /// Two, or one on a border.
    pub faces: Vec<Face>,
    /// The merged centre, and what it becomes in the fan that stays and in the one that leaves. A centre on
    /// a seam is several vertices.
    pub centres: Vec<[u32; 3]>,
    /// Whether the last face then becomes the first.
    pub turned: bool,
}

impl Split {
    /// `None` if the record does not fit the fans.
    pub fn apply(&self, fans: &mut Vec<Vec<Face>>) -> Option<()> {
        let fan = fans.get_mut(self.fan as usize)?;
        let leaving = self.at as usize..self.at.checked_add(self.count)? as usize;
        fan.get(leaving.clone()).filter(|_| !self.faces.is_empty())?;
        for (at, face) in fan.iter_mut().enumerate() {
            face[0] = self.centres.iter().find(|centre| centre[0] == face[0])?
                [1 + usize::from(leaving.contains(&at))];
        }
        let split_off = fan.splice(leaving, self.faces.iter().copied()).collect();
        fan.rotate_right(self.turned.into());
        fans.push(split_off);
        Some(())
    }

    /// Merges again, straight after [`Self::apply`].
    pub fn undo(&self, fans: &mut Vec<Vec<Face>>) {
        let merged = |side: usize, [centre, a, b]: Face| {
            [self.centres.iter().find(|own| own[side] == centre).map_or(centre, |own| own[0]), a, b]
        };
        let split_off = fans.pop().unwrap_or_default();
        let fan = &mut fans[self.fan as usize];
        fan.rotate_left(self.turned.into());
        fan.iter_mut().for_each(|face| *face = merged(1, *face));
        fan.splice(
            self.at as usize..self.at as usize + self.faces.len(),
            split_off.into_iter().map(|face| merged(2, face)),
        );
    }
}

/// Fans as they are issued. Each is a count, its centre and its rim. Twice the count is its faces, and 1 more
/// says that it continues the one before across a seam.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PackedFans(Vec<u32>);

/// The runs of a fan's faces that share their vertices.
pub fn runs(fan: &[Face]) -> impl Iterator<Item = &[Face]> {
    fan.chunk_by(|before, face| face[0] == before[0] && face[1] == before[2])
}

impl PackedFans {
    pub fn push(&mut self, fan: &[Face]) {
        for (at, run) in runs(fan).enumerate() {
            self.0.extend([2 * run.len() as u32 + u32::from(at > 0), run[0][0], run[0][1]]);
            self.0.extend(run.iter().map(|face| face[2]));
        }
    }

    /// `None` if the counts do not add up.
    pub fn fans(&self) -> Option<Vec<Vec<Face>>> {
        let mut fans = Vec::<Vec<Face>>::new();
        let mut rest = &self.0[..];
        while let [count, centre, after @ ..] = rest {
            let rim;
            (rim, rest) = after.split_at_checked(*count as usize / 2 + 1)?;
            fans.extend((count % 2 == 0).then(Vec::new));
            fans.last_mut()?.extend(rim.array_windows().map(|&[a, b]| [*centre, a, b]));
        }
        rest.is_empty().then_some(fans)
    }

    fn renumber(&mut self, new: &mut impl FnMut(&mut u32)) {
        let mut rest = &mut self.0[..];
        while let [count, after @ ..] = rest {
            let vertices;
            (vertices, rest) = after.split_at_mut(*count as usize / 2 + 2);
            vertices.iter_mut().for_each(&mut *new);
        }
    }
}

/// A range of detail over one layout of fans: the fans at their coarsest, and the splits that refine them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Stage {
    /// They are numbered on from those of the coarser stages.
    pub vertices: Vec<Vertex>,
    /// The stage at its coarsest.
    pub(super) fans: PackedFans,
    pub(super) splits: Vec<Split>,
    /// Before the first split, and after the last.
    pub faces: [u32; 2],
    /// About how far the surface is from the original after the last split.
    pub error: f32,
}

/// A mesh at every level of detail, from a few faces to the original.
#[derive(Debug, Default)]
pub struct Progressive {
    /// From the coarsest. The last ends at the original faces.
    pub stages: Vec<Stage>,
    /// Whether every edge of the original has one face on each side, and the faces point outwards.
    pub is_solid: bool,
}

impl Progressive {
    /// From stages whose vertices are all in one table, of which only those in use are kept.
    pub(super) fn ordered(table: &[Vertex], mut stages: Vec<Stage>, is_solid: bool) -> Self {
        let mut numbers = vec![NONE; table.len()];
        let mut count = 0;
        for Stage { vertices, fans, splits, .. } in &mut stages {
            vertices.clear();
            let mut renumber = |vertex: &mut u32| {
                let Some(number) = numbers.get_mut(*vertex as usize) else { return };
                if *number == NONE {
                    vertices.push(table[*vertex as usize]);
                    *number = count;
                    count += 1;
                }
                *vertex = *number;
            };
            fans.renumber(&mut renumber);
            splits
                .iter_mut()
                .flat_map(|split| split.faces.iter_mut().chain(&mut split.centres))
                .flatten()
                .for_each(renumber);
        }
        Self { stages, is_solid }
    }

    /// The vertices of all stages, in the order in which faces number them.
    pub fn vertices(&self) -> Vec<Vertex> {
        self.stages.iter().flat_map(|stage| &stage.vertices).copied().collect()
    }

    /// Only stages that end at least `ratio` times as many faces apart, and the finest.
    pub fn thinned(&self, ratio: f32) -> Self {
        let mut kept: Vec<Stage> = Vec::new();
        for stage in self.stages.iter().rev() {
            if kept.last().is_none_or(|finer| stage.faces[1] as f32 * ratio <= finer.faces[1] as f32) {
                kept.push(stage.clone());
            }
        }
        kept.reverse();
        Self::ordered(&self.vertices(), kept, self.is_solid)
    }
}

impl Stage {
    /// The faces after the last split. `None` if the stage is not valid, given how many vertices there are.
    pub fn finest(&self, vertices: usize) -> Option<Vec<Face>> {
        let mut fans = self.fans.fans()?;
        self.splits.iter().try_for_each(|split| split.apply(&mut fans))?;
        Some(fans.concat()).filter(|faces| faces.iter().flatten().all(|&vertex| (vertex as usize) < vertices))
    }
}
