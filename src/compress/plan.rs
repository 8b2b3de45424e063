//! All that must be known about a whole capture before any segment of it can be coded.

use std::path::Path;

use super::CompressOptions;
use super::reel::Reel;
use super::route::{self, Route};
use super::survey::{self, Survey};
use crate::base::{Progress, Result};
use crate::capture::{Camera, Source};
use crate::store::{self, ByteReader, ByteWriter, Malformed, folder_of};
use crate::street::Header;

pub struct Plan {
    pub route: Route,
    pub survey: Survey,
}

impl Plan {
    /// The bytes of a new plan. Working files go beside `output`.
    pub fn make(
        source: &Source,
        options: &CompressOptions,
        output: &Path,
        progress: &Progress,
    ) -> Result<Vec<u8>> {
        let camera = Camera::identify(source, &options.claims(), progress)?;
        let mut reel = Reel::new(source, camera, options.mask.as_deref(), folder_of(output))?;
        let mut route = route::find(&mut reel, options, progress)?;
        let survey = survey::run(&mut reel, &mut route, options, progress)?;
        let mut out = ByteWriter::default();
        out.block(&route.header.to_bytes());
        out.0.extend(store::encode(&survey));
        Ok(out.0)
    }

    /// The street's header, as its file holds it.
    pub fn header_in(bytes: &[u8]) -> Result<&[u8], Malformed> {
        ByteReader(bytes).block()
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Malformed> {
        let mut input = ByteReader(bytes);
        let route = Route::along(Header::from_bytes(input.block()?)?);
        Ok(Self { route, survey: store::decode(input.0)? })
    }
}
