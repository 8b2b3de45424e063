//! The metadata by which players and viewers know a panorama: Google's Photo Sphere XMP in a PNG file, and both
//! versions of its Spherical Video in MP4, QuickTime, Matroska and WebM.

use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use eigendrive_core::geo::{Framing, Lens};
use eigendrive_core::store::write_file;
use eigendrive_core::{IoContext, Result};
use image::RgbImage;

use super::mp4::{self, boxed};

/// Names the box of Spherical Video V1.
const SPHERICAL_UUID: u128 = 0xffcc8263_f855_4a93_8814_587a02521fdd;
const RDF: &str = r#"xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#""#;
/// A box's version and flags.
const VERSION_0: [u8; 4] = [0; 4];

/// Where frames lie in a whole equirectangular panorama, in its pixels.
#[derive(Clone, Copy)]
pub(crate) struct Spherical {
    whole: [usize; 2],
    corner: [usize; 2],
    size: [usize; 2],
}

impl Spherical {
    /// `None` unless a camera's own frames are equirectangular.
    pub fn of(lens: &Lens, framing: Framing) -> Option<Self> {
        let corner = match framing {
            Framing::Whole if lens.is_panorama() => [0, 0],
            Framing::Cropped { corner, .. } => corner,
            _ => return None,
        };
        Some(Self { whole: [lens.width, lens.height], corner, size: framing.size(lens) })
    }

    /// Writes a frame atomically, with fast compression.
    pub fn write_png(&self, path: &Path, frame: &RgbImage) -> Result<()> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, frame.width(), frame.height());
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        encoder.set_filter(png::Filter::Adaptive);
        let encoded = encoder.add_itxt_chunk("XML:com.adobe.xmp".into(), self.xmp()).and_then(|()| {
            let mut writer = encoder.write_header()?;
            writer.write_image_data(frame)?;
            writer.finish()
        });
        encoded.map_err(io::Error::other).writing(path)?;
        write_file(path, &bytes)
    }

    /// Marks the first track of an MP4 or QuickTime file whose `moov` box comes last, as ffmpeg writes it. No
    /// sample moves, so no offset changes.
    pub(super) fn mark_mp4(&self, path: &Path) -> io::Result<()> {
        let mut file = std::fs::File::options().read(true).write(true).open(path)?;
        let length = file.metadata()?.len();
        let marked = mp4::movie(&mut file).and_then(|(start, mut movie)| {
            (start + movie.len() as u64 == length).then_some(())?;
            let description: [&[u8]; 7] = [b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b""];
            mp4::append(&mut movie, &description, &self.version_2())?;
            mp4::append(&mut movie, &[b"moov", b"trak"], &self.version_1())?;
            Some((start, movie))
        });
        let (start, movie) = marked.ok_or_else(|| io::Error::other("ffmpeg left no index at its end"))?;
        file.seek(SeekFrom::Start(start))?;
        file.write_all(&movie)
    }

    /// The XML elements that Photo Sphere and Spherical Video V1 share, after those that are `own` to one.
    fn elements(&self, prefix: &str, own: &[(&str, &str)]) -> String {
        let element = |name: &str, value: &str| format!("<{prefix}:{name}>{value}</{prefix}:{name}>");
        let pixels = [
            ("CroppedAreaImageWidthPixels", self.size[0]),
            ("CroppedAreaImageHeightPixels", self.size[1]),
            ("FullPanoWidthPixels", self.whole[0]),
            ("FullPanoHeightPixels", self.whole[1]),
            ("CroppedAreaLeftPixels", self.corner[0]),
            ("CroppedAreaTopPixels", self.corner[1]),
        ];
        let texts =
            own.iter().chain(&[("ProjectionType", "equirectangular"), ("StitchingSoftware", "eigendrive")]);
        texts
            .map(|(name, text)| element(name, text))
            .chain(pixels.map(|(name, px)| element(name, &px.to_string())))
            .collect()
    }

    fn xmp(&self) -> String {
        let elements = self.elements("GPano", &[("UsePanoramaViewer", "True")]);
        format!(
            "<x:xmpmeta xmlns:x=\"adobe:ns:meta/\"><rdf:RDF {RDF}><rdf:Description rdf:about=\"\" \
             xmlns:GPano=\"http://ns.google.com/photos/1.0/panorama/\">{elements}</rdf:Description></rdf:RDF></x:xmpmeta>"
        )
    }

    fn version_1(&self) -> Vec<u8> {
        let elements = self.elements("GSpherical", &[("Spherical", "true"), ("Stitched", "true")]);
        let xml = format!(
            "<?xml version=\"1.0\"?><rdf:SphericalVideo {RDF} \
             xmlns:GSpherical=\"http://ns.google.com/videos/1.0/spherical/\">{elements}</rdf:SphericalVideo>"
        );
        boxed(b"uuid", &[&SPHERICAL_UUID.to_be_bytes(), xml.as_bytes()].concat())
    }

    fn version_2(&self) -> Vec<u8> {
        // The shares that are missing at the top, the bottom, the left and the right, in units of 2⁻³².
        let bounds = [1, 0].map(|axis| {
            let after = self.whole[axis].saturating_sub(self.corner[axis] + self.size[axis]);
            [self.corner[axis], after]
                .map(|px| ((((px as u64) << 32) / self.whole[axis] as u64) as u32).to_be_bytes())
        });
        let level_pose = [0; 12];
        let projection = [
            boxed(b"prhd", &[&VERSION_0[..], &level_pose].concat()),
            boxed(b"equi", &[&VERSION_0, bounds.as_flattened().as_flattened()].concat()),
        ];
        let header = boxed(b"svhd", &[&VERSION_0[..], b"eigendrive\0"].concat());
        boxed(b"sv3d", &[header, boxed(b"proj", &projection.concat())].concat())
    }
}
