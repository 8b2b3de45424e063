//! All that must be known about a whole capture before any segment of it can be coded.

use std::path::Path;

use eigendrive_core::store::{self, ByteReader, ByteWriter, Malformed, folder_of};
use eigendrive_core::{Progress, Result};
use eigendrive_street::Header;

use crate::CompressOptions;
use crate::capture::{Camera, Source};
use crate::frame_cache::FrameCache;
use crate::geometry::{self, StreetGeometry};
use crate::trajectory::{self, Trajectory};

pub struct Plan {
    pub trajectory: Trajectory,
    pub geometry: StreetGeometry,
}

impl Plan {
    /// The bytes of a new plan. Working files go beside `output`.
    #[tracing::instrument(name = "plan", skip_all)]
    pub fn make(
        source: &Source,
        options: &CompressOptions,
        output: &Path,
        progress: &Progress,
    ) -> Result<Vec<u8>> {
        let camera = Camera::identify(source, &options.camera_hints(), progress)?;
        let mut cache = FrameCache::new(source, camera, options.mask.as_deref(), folder_of(output))?;
        let mut trajectory = trajectory::find(&mut cache, options, progress)?;
        let geometry = geometry::run(&mut cache, &mut trajectory, options, progress)?;
        let mut out = ByteWriter::default();
        out.block(&trajectory.header.to_bytes());
        out.0.extend(store::encode(&geometry));
        Ok(out.0)
    }

    /// The street's header, as its file holds it.
    pub fn header_in(bytes: &[u8]) -> Result<&[u8], Malformed> {
        ByteReader(bytes).block()
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Malformed> {
        let mut input = ByteReader(bytes);
        let trajectory = Trajectory::along(Header::from_bytes(input.block()?)?);
        let geometry: StreetGeometry = store::decode(input.0)?;
        let lens = trajectory.header.lens;
        // No lens that `--hfov` allows comes near these.
        let is_usual = |focal_px: f32| (0.01..100.0).contains(&(focal_px / lens.width as f32));
        Malformed::unless(geometry.is_valid(&trajectory.header) && lens.focal_px.is_none_or(is_usual))?;
        Ok(Self { trajectory, geometry })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use eigendrive_core::store::{Format, Journal};

    #[test]
    fn a_plan_that_cannot_be_laid_out_is_refused_though_it_decodes() {
        let format = Format { name: "part", tag: *b"PART", version: 1, made_by: "a test" };
        let mut part =
            Journal::at(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/frozen/v1-1.part"), format);
        let bytes = part.read_new_records().and_then(|records| part.read(records[1].1)).unwrap();
        let spoilers: [fn(&mut StreetGeometry); 6] = [
            |geometry| geometry.walls[0].columns.clear(),
            |geometry| geometry.walls[0].columns[1].relief.truncate(1),
            |geometry| geometry.walls[1].slopes.fill(-0.5),
            |geometry| geometry.objects[0].rings.clear(),
            |geometry| geometry.objects[0].rings[0].along_m[1] = 1e9,
            |geometry| geometry.mask = store::decode(&[0]).unwrap(),
        ];
        for (number, spoil) in spoilers.into_iter().enumerate() {
            let mut plan = Plan::from_bytes(&bytes).unwrap();
            let mut spoilt = ByteWriter::default();
            spoil(&mut plan.geometry);
            spoilt.block(&plan.trajectory.header.to_bytes());
            spoilt.0.extend(store::encode(&plan.geometry));
            assert!(Plan::from_bytes(&spoilt.0).is_err(), "{number}");
        }
    }
}
