//! One level of detail, which moves up or down a split at a time. It is nothing but fans.

use std::sync::Arc;

use super::progressive::runs;
use super::{Face, Progressive};

/// A [`Progressive`] mesh at one level of detail, which can be refined or coarsened.
pub struct Level {
    mesh: Arc<Progressive>,
    stage: usize,
    /// How many of the stage's splits are applied.
    splits: usize,
    fans: Vec<Vec<Face>>,
    faces: usize,
}

impl Level {
    /// Starts at the coarsest level.
    pub fn new(mesh: Arc<Progressive>) -> Self {
        let mut level = Self { mesh, stage: 0, splits: 0, fans: Vec::new(), faces: 0 };
        level.enter(0);
        level
    }

    /// Goes to the finest level that has at most so many faces, or else to the coarsest.
    pub fn seek(&mut self, faces: usize) {
        let mesh = Arc::clone(&self.mesh);
        let index = mesh.stages.partition_point(|stage| stage.faces[0] as usize <= faces).saturating_sub(1);
        if index != self.stage {
            self.enter(index);
        }
        let splits = &mesh.stages[index].splits;
        while self.faces > faces && self.splits > 0 {
            self.splits -= 1;
            splits[self.splits].undo(&mut self.fans);
            self.faces -= splits[self.splits].faces.len();
        }
        while let Some(split) =
            splits.get(self.splits).filter(|split| self.faces + split.faces.len() <= faces)
        {
            split.apply(&mut self.fans).expect("we made the split for these fans");
            self.splits += 1;
            self.faces += split.faces.len();
        }
    }

    fn enter(&mut self, index: usize) {
        let stage = &self.mesh.stages[index];
        self.stage = index;
        self.splits = 0;
        self.faces = stage.faces[0] as usize;
        self.fans = stage.fans.fans().expect("we issued these fans");
    }

    /// The number of triangles at this level.
    pub fn face_count(&self) -> usize {
        self.faces
    }

    /// Indices into [`Progressive::vertices`].
    pub fn faces(&self) -> impl Iterator<Item = Face> {
        self.fans.iter().flatten().copied()
    }

    /// A fan that a seam crosses is issued as several.
    pub fn fan_count(&self) -> usize {
        self.fans.iter().map(|fan| runs(fan).count()).sum()
    }

    /// What drawing the fans sends down the pipeline: each one's centre and rim.
    pub fn issued_vertices(&self) -> usize {
        self.faces + 2 * self.fan_count()
    }
}
