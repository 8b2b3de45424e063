//! MagicaVoxel's `.vox`. A scene's visible models are put together as its first frame has them.

use std::path::Path;

use dot_vox::{Dict, DotVoxData, SceneNode};
use eigendrive_core::store::{ByteReader, Malformed};
use eigendrive_core::{Error, Result, file};
use eigendrive_lod::voxel::{Cell, Voxels};
use nalgebra::Matrix3;

use super::{DEFAULT_COLOUR, check_count, malformed};

/// Nodes may share children or lead round in a circle, so their visits are counted.
const MAX_VISITS: usize = 1_000_000;
/// MagicaVoxel's own scenes stay within a tenth of this.
const MAX_TRANSLATION: i32 = 20_000;

type RigidTransform = (Matrix3<i32>, Cell);

pub fn read(path: &Path) -> Result<Voxels> {
    let bytes = file::read(path, file::LARGEST_BYTES)?;
    let file = is_flat(&bytes)
        .then(|| dot_vox::load_bytes(&bytes).ok())
        .flatten()
        .ok_or_else(|| malformed(path, "it is cut short or corrupt"))?;
    let instances = instances(&file).ok_or_else(|| malformed(path, "its scene is broken"))?;
    let mut voxels = Voxels::default();
    check_count(path, instances.iter().map(|(model, _)| model.voxels.len()).sum(), "voxels")?;
    for (model, (rotation, translation)) in instances {
        // A model turns about its middle. Coordinates are doubled here, so that cells' centres are whole.
        let pivot =
            Cell::from([model.size.x, model.size.y, model.size.z].map(|side| side.min(512) as i32 / 2));
        for voxel in &model.voxels {
            let centre =
                (Cell::from([voxel.x, voxel.y, voxel.z].map(i32::from)) - pivot) * 2 + Cell::repeat(1);
            let colour = file
                .palette
                .get(usize::from(voxel.i))
                .map_or(DEFAULT_COLOUR, |colour| [colour.r, colour.g, colour.b]);
            voxels.0.insert((rotation * centre).map(|at| at >> 1) + translation, colour);
        }
    }
    let none = || {
        Error::file(path, "it has no visible voxels", "check that it is whole, and that its layers are shown")
    };
    Some(voxels.at_origin()).filter(|voxels| !voxels.0.is_empty()).ok_or_else(none)
}

/// Whether only the outermost chunk has children. The crate would follow any nesting until its stack ends.
fn is_flat(file: &[u8]) -> bool {
    /// A chunk's children, and what follows it.
    fn chunk(bytes: &[u8]) -> Result<(&[u8], &[u8]), Malformed> {
        let mut fields = ByteReader(bytes);
        let _tag = fields.u32()?;
        let own = fields.u32()?;
        let children = fields.u32()?;
        fields
            .0
            .get(own as usize..)
            .and_then(|rest| rest.split_at_checked(children as usize))
            .ok_or(Malformed)
    }
    let Ok((mut rest, _)) = chunk(file.get(8..).unwrap_or_default()) else { return false };
    while let Ok((children, after)) = chunk(rest) {
        if !children.is_empty() {
            return false;
        }
        rest = after;
    }
    true
}

/// An old file has no scene, and any models after its first are frames of an animation.
fn instances(file: &DotVoxData) -> Option<Vec<(&dot_vox::Model, RigidTransform)>> {
    let identity = (Matrix3::identity(), Cell::zeros());
    let is_hidden = |attributes: &Dict| attributes.get("_hidden").is_some_and(|flag| flag == "1");
    if file.scenes.is_empty() {
        return Some(file.models.iter().take(1).map(|model| (model, identity)).collect());
    }
    let mut open = vec![(0, identity)];
    let mut found = Vec::new();
    for _ in 0..MAX_VISITS {
        let Some((node, (rotation, translation))) = open.pop() else { return Some(found) };
        match file.scenes.get(node as usize)? {
            SceneNode::Transform { attributes, layer_id, .. }
                if is_hidden(attributes)
                    || file.layers.get(*layer_id as usize).is_some_and(|layer| layer.hidden()) => {}
            SceneNode::Transform { frames, child, .. } => {
                let (own_rotation, own_translation) =
                    frames.first().map_or(Some(identity), |frame| frame_transform(&frame.attributes))?;
                let translation = Some(translation + rotation * own_translation)
                    .filter(|moved| moved.amax() < MAX_TRANSLATION)?;
                open.push((*child, (rotation * own_rotation, translation)));
            }
            SceneNode::Group { children, .. } => open.extend(
                children
                    .iter()
                    .rev()
                    .take(MAX_VISITS.saturating_sub(open.len()))
                    .map(|&child| (child, (rotation, translation))),
            ),
            SceneNode::Shape { models, .. } => {
                found.push((file.models.get(models.first()?.model_id as usize)?, (rotation, translation)))
            }
        }
    }
    None
}

/// A rotation is one byte: the columns of the first two rows' entries, then the three rows' signs.
fn frame_transform(frame: &Dict) -> Option<RigidTransform> {
    let code: u8 = frame.get("_r").map_or(Some(0b0100), |code| code.parse().ok())?;
    let [first, second] = [code & 3, code >> 2 & 3].map(usize::from);
    let columns = (first != second && first.max(second) < 3).then(|| [first, second, 3 - first - second])?;
    let rotation = Matrix3::from_fn(|row, column| {
        i32::from(columns[row] == column) * if code >> (4 + row) & 1 == 0 { 1 } else { -1 }
    });
    let numbers: Option<Vec<i16>> = frame
        .get("_t")
        .map_or("0 0 0", |text| text)
        .split_whitespace()
        .map(|word| word.parse().ok())
        .collect();
    Some((rotation, <[i16; 3]>::try_from(numbers?).ok()?.map(i32::from).into()))
}
