//! Folds a world's history into a new file.

use std::path::Path;

use eigendrive_core::store::{ensure_distinct, folder_of};
use eigendrive_core::{Progress, Result};
use foldhash::HashMap;

use crate::file::ASSETS;
use crate::history::{IN_HISTORY, path_beside};
use crate::{Octree, Sink, World, WorldWriter};

impl World {
    /// Writes a new world with the edits in it. This one and its history stay as they are.
    pub fn merge(&self, output: impl AsRef<Path>, progress: &Progress) -> Result<Self> {
        let output = output.as_ref();
        let edits = self.edits();
        ensure_distinct(output, self.path())?;
        ensure_distinct(output, &path_beside(self.path()))?;
        let writer = WorldWriter::create(output)?;
        let octree = Octree::new(folder_of(output))?;
        // Terrain, textures and streets come first in both files, so every offset into them holds.
        let assets = self.container.find(ASSETS).next().ok_or_else(|| self.invalid("the terrain"))?;
        self.container
            .stream(assets, "Copying the terrain", progress, |piece| writer.put(piece).map(drop))?;
        let mut copies = HashMap::default();
        for added in edits.added.values() {
            for mut object in self.added_objects(added)? {
                for extent in
                    object.extents_mut().into_iter().filter(|extent| extent.offset & IN_HISTORY != 0)
                {
                    if !copies.contains_key(extent) {
                        copies.insert(*extent, writer.put(&{ self.history().read(*extent)? })?);
                    }
                    *extent = copies[extent];
                }
                octree.add(&object)?;
            }
        }
        progress.begin("Reading the octree", 0);
        if let Some(root) = self.header().city {
            self.walk(root, &|node| {
                let objects = node.leaves().flat_map(|(_, objects)| objects);
                objects
                    .filter(|object| !edits.hidden.contains(&object.key))
                    .try_for_each(|object| octree.add(object))?;
                progress.check()
            })?;
        }
        writer.finish(self.header().clone(), octree, &|_| true, progress)
    }
}
