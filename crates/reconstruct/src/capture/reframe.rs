//! Turns a capture's own frames into whole panoramas or rectified pictures, and those back into such frames.

use eigendrive_core::geo::{Fisheye, Framing, Lens};
use image::RgbImage;

use super::remap::Remap;
use super::{Camera, Channel, Frame};

/// Two fisheyes are blended over at most this angle on each side of their seam.
const FEATHER_RAD: f32 = 0.035;

/// From the capture's frames to those of its ideal lens.
pub struct Unwrapper {
    camera: Camera,
    /// For two fisheyes or a calibrated lens: of luma, and of chroma.
    remaps: Option<[Remap; 2]>,
}

impl Unwrapper {
    /// Computes where each pixel is read from, once for all frames.
    pub fn new(camera: Camera) -> Self {
        if let Framing::Calibrated(intrinsics) = camera.framing {
            let rectify = |lens: Lens| {
                let from = Lens::pinhole(intrinsics.size[0], intrinsics.size[1], 90.0);
                Remap::new(from, [lens.width, lens.height], |pixel| {
                    Some((intrinsics.project(lens.ray(pixel)).map(|px| px.clamp(-4.0, 1e5)), None))
                })
            };
            return Self { camera, remaps: Some([camera.lens, camera.lens.reduced(2)].map(rectify)) };
        }
        let Framing::DualFisheye { size, eyes } = camera.framing else {
            return Self { camera, remaps: None };
        };
        let overlap_rad = (eyes[0].fov_deg.min(eyes[1].fov_deg) / 2.0 - 90.0).to_radians();
        let feather_rad = (0.6 * overlap_rad).clamp(1e-6, FEATHER_RAD);
        let stitch = |lens: Lens| {
            Remap::new(Lens::pinhole(size[0], size[1], 90.0), [lens.width, lens.height], |pixel| {
                let ray = lens.ray(pixel);
                let eye = usize::from(ray.y < 0.0);
                let other_share = 0.5 - 0.5 * ray.y.abs() / feather_rad;
                let place = |eye: usize| eyes[eye].project(Fisheye::turned(eye, ray));
                Some((place(eye), (other_share > 0.0).then(|| (place(1 - eye), other_share))))
            })
        };
        Self { camera, remaps: Some([camera.lens, camera.lens.reduced(2)].map(stitch)) }
    }

    /// Stitches, rectifies or pads a frame, as its camera needs.
    pub fn frame(&self, frame: Frame) -> Frame {
        Frame {
            luma: self.channel(frame.luma, 0),
            chroma: frame.chroma.map(|channel| self.channel(channel, 1)),
        }
    }

    /// `halvings` is 0 for luma and 1 for chroma. What a crop leaves out repeats its nearest edge, which
    /// gives the trackers nothing to hold on to.
    pub(crate) fn channel(&self, picture: Channel, halvings: usize) -> Channel {
        match (&self.remaps, self.camera.framing) {
            (Some(remaps), _) => remaps[halvings].apply(&picture),
            (_, Framing::Cropped { corner, .. }) => {
                let Lens { width, height, .. } = self.camera.lens.reduced(1 << halvings);
                let [left, top] = corner.map(|px| px >> halvings);
                let mut pixels = Vec::with_capacity(width * height);
                for y in 0..height {
                    let row = picture.row(y.saturating_sub(top).min(picture.height - 1));
                    pixels.resize(y * width + left, row[0]);
                    pixels.extend(row);
                    pixels.resize((y + 1) * width, row[picture.width - 1]);
                }
                Channel { width, height, pixels }
            }
            _ => picture,
        }
    }
}

/// From the ideal lens's frames to frames like the capture's.
pub struct Restorer(Option<Remap>);

impl Restorer {
    /// Computes where each pixel is read from, once for all frames.
    pub fn new(Camera { lens, framing }: Camera) -> Self {
        let reading = |pixel| framing.ray_and_weight(&lens, pixel).map(|(ray, _)| (lens.project(ray), None));
        Self((framing != Framing::Whole).then(|| Remap::new(lens, framing.size(&lens), reading)))
    }

    /// Crops, distorts or splits a picture of the ideal lens as the camera did.
    pub fn picture(&self, panorama: RgbImage) -> RgbImage {
        let Some(remap) = &self.0 else { return panorama };
        Channel::interleaved(&Channel::planes_of(&panorama).map(|plane| remap.apply(&plane)))
    }
}
