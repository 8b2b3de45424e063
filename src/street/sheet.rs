//! The surfaces of a street: closed grids of quads, each quad with its own eigen-texture.

use nalgebra::Matrix3;
use serde::{Deserialize, Serialize};

use super::{Header, Patch, Quad};
use crate::geo::{Pose, Vec3, Vec3d};

/// The most views that a slit can have.
pub const MAX_VIEWS: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Surface {
    LeftWall,
    RightWall,
    Road,
    /// The sky and the far ends of the street. It travels along the path with the eye.
    Backdrop,
    /// Shells around the things that stand clear of the walls, one after another with open slits between.
    Near,
}

impl Surface {
    pub const ALL: [Self; 5] = [Self::LeftWall, Self::RightWall, Self::Road, Self::Backdrop, Self::Near];

    pub fn name(self) -> &'static str {
        ["left_wall", "right_wall", "road", "backdrop", "near"][self as usize]
    }
}

/// A stretch of street that is coded, checksummed and paged on its own.
#[derive(Debug, Default, PartialEq)]
pub struct Segment {
    pub sheets: Vec<Sheet>,
}

/// Slit `i` lies between edges `i` and `i + 1`, and its patch `j` between their points `j` and `j + 1`.
/// A patch's u runs from edge to edge and its v along them; u × v faces the street.
#[derive(Clone, Debug, PartialEq)]
pub struct Sheet {
    pub surface: Surface,
    /// Whole metres in the street's frame. The backdrop has none.
    pub origin: Vec3d,
    pub edges: Vec<Edge>,
    pub slits: Vec<Slit>,
}

/// Stations and points are stored to the millimetre.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Edge {
    pub station_m: f64,
    /// From the sheet's origin.
    pub points: Vec<Vec3>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Slit {
    /// The frames that the patches have weights for, at rising stations. Empty only if there is no patch.
    pub views: Vec<u32>,
    /// `None` where the surface is open.
    pub patches: Vec<Option<Patch>>,
}

/// A sheet as one camera sees it.
#[derive(Clone, Copy)]
pub struct Placement<'a> {
    pub sheet: &'a Sheet,
    origin: Vec3,
    camera_from_local: Matrix3<f32>,
}

impl Sheet {
    pub fn rows(&self) -> usize {
        self.edges.first().map_or(0, |edge| edge.points.len() - 1)
    }

    pub fn station_of(&self, slit: usize) -> f64 {
        self.edges[slit].station_m.midpoint(self.edges[slit + 1].station_m)
    }

    /// Each patch with its slit and row, in slit order.
    pub fn patches(&self) -> impl Iterator<Item = (usize, usize, &Patch)> {
        self.slits.iter().enumerate().flat_map(|(slit, Slit { patches, .. })| {
            patches.iter().enumerate().filter_map(move |(row, patch)| Some((slit, row, patch.as_ref()?)))
        })
    }

    /// The corners of a patch, from the sheet's origin.
    pub fn quad(&self, slit: usize, row: usize) -> Quad {
        let (near, far) = (&self.edges[slit].points, &self.edges[slit + 1].points);
        Quad([near[row], far[row], near[row + 1], far[row + 1]])
    }

    pub fn placed(&self, header: &Header, pose: &Pose, eye_station_m: f64) -> Placement<'_> {
        let travels = self.surface == Surface::Backdrop;
        // Subtracting in double precision first keeps a street of any length steady.
        let origin = pose.sees(if travels { header.path.frame(eye_station_m).origin } else { self.origin });
        Placement { sheet: self, origin, camera_from_local: pose.camera_from_local() }
    }
}

impl Placement<'_> {
    /// The corners of a patch in the camera's axes.
    pub fn quad(&self, slit: usize, row: usize) -> Quad {
        Quad(self.sheet.quad(slit, row).0.map(|corner| self.camera_from_local * corner + self.origin))
    }
}
