//! The surfaces of a street: closed grids of quads or the cells of one frame, each quad with its own eigen-texture.

use eigendrive_core::geo::{Lens, Vec3, Vec3d};
use nalgebra::Matrix3;
use serde::{Deserialize, Serialize};

use crate::{Cell, Cells, Eye, Footprint, Header, Patch, Quad};

/// The most views that a slit can have.
pub const MAX_VIEWS: usize = 256;

/// Which part of the street a sheet shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Surface {
    /// The facades to the left of the path.
    LeftWall,
    /// The facades to the right of the path.
    RightWall,
    /// The ground between the walls.
    Road,
    /// The sky and the far ends of the street. It travels along the path with the eye.
    Backdrop,
    /// Shells around the foreground objects that stand clear of the walls, one after another with open slits between.
    Near,
    /// What a key frame shows of the street, at its measured depth.
    Layers,
    /// A blurred surface around a key frame, which shows where no layer does.
    Fill,
    /// What moved in a run of frames. It is fixed to the camera, and only playback shows it.
    Moving,
}

impl Surface {
    /// Every variant, in the order of their stored numbers.
    pub const ALL: [Self; 8] = [
        Self::LeftWall,
        Self::RightWall,
        Self::Road,
        Self::Backdrop,
        Self::Near,
        Self::Layers,
        Self::Fill,
        Self::Moving,
    ];

    /// What reports call it, in snake case.
    pub fn name(self) -> &'static str {
        ["left_wall", "right_wall", "road", "backdrop", "near", "layers", "fill", "moving"][self as usize]
    }

    /// Whether its sheets are [`Cells`].
    pub fn has_cells(self) -> bool {
        matches!(self, Self::Layers | Self::Fill | Self::Moving)
    }

    /// The picture that its cells divide: the capture's, or for the fill a panorama around the same camera.
    pub fn lens(self, capture: Lens) -> Lens {
        if self == Self::Fill { Lens::equirect(360, 180) } else { capture }
    }

    /// Whether it lies behind everything else.
    pub fn is_background(self) -> bool {
        matches!(self, Self::Backdrop | Self::Fill)
    }
}

/// A stretch of street that is coded, checksummed and paged on its own.
#[derive(Debug, Default, PartialEq)]
pub struct Segment {
    /// In the order in which they are stored.
    pub sheets: Vec<Sheet>,
}

/// In a grid, slit `i` lies between edges `i` and `i + 1`, and its patch `j` between their points `j` and `j + 1`.
/// A patch's u runs from edge to edge and its v along them; u × v faces the street.
#[derive(Clone, Debug, PartialEq)]
pub struct Sheet {
    /// Which part of the street it shows.
    pub surface: Surface,
    /// Whole metres in the street's frame. The backdrop has none.
    pub origin: Vec3d,
    /// The borders between a grid's slits, one more than there are slits.
    pub edges: Vec<Edge>,
    /// The columns of patches.
    pub slits: Vec<Slit>,
    /// In place of an origin and edges.
    pub cells: Option<Cells>,
}

/// Stations and points are stored to the millimetre.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Edge {
    /// Where along the path the edge stands.
    pub station_m: f64,
    /// From the sheet's origin.
    pub points: Vec<Vec3>,
}

/// One column of a sheet's patches, which all have the same views.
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
    /// The sheet that is placed.
    pub sheet: &'a Sheet,
    origin: Vec3,
    camera_from_own: Matrix3<f32>,
    is_flattened: bool,
}

impl Sheet {
    /// With blank patches, which all have the same views.
    pub fn of_cells(surface: Surface, cells: Cells, views: &[u32]) -> Self {
        let slit = |cells: &Vec<Cell>| Slit {
            views: if cells.is_empty() { Vec::new() } else { views.into() },
            patches: vec![Some(Patch::default()); cells.len()],
        };
        let slits = cells.slits.iter().map(slit).collect();
        Self { surface, origin: Vec3d::zeros(), edges: Vec::new(), slits, cells: Some(cells) }
    }

    /// The geometry of one patch. `None` in a grid.
    pub fn cell(&self, slit: usize, row: usize) -> Option<&Cell> {
        self.cells.as_ref().map(|cells| &cells.slits[slit][row])
    }

    /// The patches of a fill have no depth to hide by, and are drawn in this order: coarser sheets first, and each from
    /// far to near.
    pub fn painting_order(&self, slit: usize, row: usize) -> i32 {
        self.cells.as_ref().map_or(0, |cells| {
            let nearness: i32 = cells.slits[slit][row].levels.into_iter().map(i32::from).sum();
            ((cells.grid[0] as i32) << 12) + nearness
        })
    }

    /// The number of patches in each slit of a grid.
    pub fn rows(&self) -> usize {
        self.edges.first().map_or(0, |edge| edge.points.len() - 1)
    }

    /// The station of the middle of a grid's slit.
    pub fn station_of(&self, slit: usize) -> f64 {
        self.edges[slit].station_m.midpoint(self.edges[slit + 1].station_m)
    }

    /// Whether any slit has this frame among its views.
    pub fn has_view(&self, frame: u32) -> bool {
        self.slits.iter().any(|slit| slit.views.contains(&frame))
    }

    /// Each patch with its slit and row, in slit order.
    pub fn patches(&self) -> impl Iterator<Item = (usize, usize, &Patch)> {
        self.slits.iter().enumerate().flat_map(|(slit, Slit { patches, .. })| {
            patches.iter().enumerate().filter_map(move |(row, patch)| Some((slit, row, patch.as_ref()?)))
        })
    }

    /// The corners of a grid's patch, from the sheet's origin.
    pub fn quad(&self, slit: usize, row: usize) -> Quad {
        let (near, far) = (&self.edges[slit].points, &self.edges[slit + 1].points);
        Quad([near[row], far[row], near[row + 1], far[row + 1]])
    }

    /// The sheet in the axes of the eye's camera.
    pub fn placed(&self, header: &Header, eye: &Eye) -> Placement<'_> {
        let pose = &eye.pose;
        let camera_from_local = eye.pose.camera_from_local();
        let Some(cells) = &self.cells else {
            let travels = self.surface == Surface::Backdrop;
            // Subtracting in double precision first keeps a street of any length steady.
            let origin = pose.point_in_camera(if travels {
                header.path.frame(eye.on_path.station_m).origin
            } else {
                self.origin
            });
            return Placement {
                sheet: self,
                origin,
                camera_from_own: camera_from_local,
                is_flattened: false,
            };
        };
        let frame = eye.frame.filter(|_| self.surface == Surface::Moving).unwrap_or(cells.frame);
        let own = &header.frames[frame as usize].pose;
        let camera_from_own = camera_from_local * own.camera_from_local().transpose();
        Placement {
            sheet: self,
            origin: pose.point_in_camera(own.position),
            camera_from_own,
            is_flattened: false,
        }
    }
}

impl Placement<'_> {
    /// With the cells' flattened depths, or not.
    pub(crate) fn flattened(self, is_flattened: bool) -> Self {
        Self { is_flattened, ..self }
    }

    /// The corners of a patch in the camera's axes, each multiplied by its [scale](Self::scales).
    #[inline]
    pub fn quad(&self, slit: usize, row: usize) -> Quad {
        let corners = self.sheet.cell(slit, row).map_or_else(|| self.sheet.quad(slit, row), |cell| cell.rays);
        let scales = self.scales(slit, row);
        Quad(std::array::from_fn(|at| self.camera_from_own * corners.0[at] + self.origin * scales[at]))
    }

    /// A cell shows from both sides, and a grid only from the front.
    pub fn footprint(&self, quad: &Quad, lens: &Lens) -> Footprint {
        if self.sheet.cells.is_some() { quad.two_sided_footprint(lens) } else { quad.footprint(lens) }
    }

    /// The homogeneous coordinate of each corner: 1 in a grid, and in a cell the inverse depth from its frame.
    #[inline]
    pub fn scales(&self, slit: usize, row: usize) -> [f32; 4] {
        self.sheet
            .cell(slit, row)
            .map_or([1.0; 4], |cell| cell.inverse_depths[usize::from(self.is_flattened)])
    }
}
