//! Which view a point of the street shows to an eye: the paper's figure 3.
//!
//! It is the view whose sight line makes the same angle with the street's axis as the eye's does. From the
//! path, that is the frame taken there. The views of a key frame's patch are so close together that the eye's
//! station alone decides.

use crate::{Eye, Header, PathPoint, Sheet, Surface};

/// How much height counts in a distance from the street's axis. Walls match sight lines in plan, so that a
/// whole slit shows one frame and poles stay straight; the road under the path has only height.
const HEIGHT_SHARE: [f32; 2] = [0.0, 1.0];
/// How many times farther than the eye a view may be. An eye in the plane of a wall would otherwise ask for
/// frames from infinity, and distant frames show the road and a parked car as a blur.
const FARTHEST_ON_WALL: f32 = 4.0;
const FARTHEST_ON_FOREGROUND: f32 = 1.8;
const FARTHEST_ON_ROAD: f32 = 1.3;
/// How many times nearer.
const NEAREST: f32 = 4.0;

impl Eye {
    /// Which of a slit's `views` a point shows, counted with fractions between them.
    pub fn view_of(&self, header: &Header, surface: Surface, views: &[u32], point: PathPoint) -> f32 {
        if let Some(view) =
            self.frame.filter(|_| surface.has_cells()).and_then(|own| views.binary_search(&own).ok())
        {
            return view as f32;
        }
        let station_m = self.matching_station(surface, point);
        let station_of = |frame: u32| header.frames[frame as usize].station_m;
        let next = views.partition_point(|&frame| station_of(frame) <= station_m);
        if next == 0 || next == views.len() {
            return next.saturating_sub(1) as f32;
        }
        let (before, after) = (station_of(views[next - 1]), station_of(views[next]));
        (next - 1) as f32 + ((station_m - before) / (after - before).max(1e-6)).clamp(0.0, 1.0) as f32
    }

    fn matching_station(&self, surface: Surface, point: PathPoint) -> f64 {
        let eye = self.on_path;
        let height = HEIGHT_SHARE[usize::from(surface == Surface::Road)];
        let from_path = point.right_m.powi(2) + (height * point.up_m).powi(2);
        let from_eye = (point.right_m - eye.right_m).powi(2) + (height * (point.up_m - eye.up_m)).powi(2);
        if surface == Surface::Backdrop || surface.has_cells() || from_path == from_eye {
            return eye.station_m;
        }
        let farthest = match surface {
            Surface::Road => FARTHEST_ON_ROAD,
            Surface::Near => FARTHEST_ON_FOREGROUND,
            _ => FARTHEST_ON_WALL,
        };
        let ratio = (from_eye / from_path.max(1e-6)).sqrt().clamp(1.0 / farthest, NEAREST);
        point.station_m + (eye.station_m - point.station_m) / f64::from(ratio)
    }
}

impl Sheet {
    /// The corners of [`Sheet::quad`], measured from the path. A cell's have only a station, as if it were straight.
    pub fn corners_on_path(&self, header: &Header, slit: usize, row: usize) -> [PathPoint; 4] {
        if let Some(cells) = &self.cells {
            let record = &header.frames[cells.frame as usize];
            let cell = &cells.slits[slit][row];
            let ahead = record.pose.camera_from_local() * header.path.frame(record.station_m).forward.cast();
            return std::array::from_fn(|corner| {
                let ahead_m = cell.rays.0[corner].dot(&ahead) / cell.inverse_depths[0][corner];
                PathPoint { station_m: record.station_m + f64::from(ahead_m), ..PathPoint::default() }
            });
        }
        let frames = [slit, slit + 1].map(|edge| header.path.frame(self.edges[edge].station_m));
        let quad = self.quad(slit, row);
        std::array::from_fn(|corner| {
            let offset = frames[corner % 2].offset(self.origin + quad.0[corner].cast());
            // A wall's edge keeps to one station, but a shell's follows its outline.
            let ahead_m = if self.surface == Surface::Near { offset.y.into() } else { 0.0 };
            PathPoint {
                station_m: self.edges[slit + corner % 2].station_m + ahead_m,
                right_m: offset.x,
                up_m: offset.z,
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_eye_halfway_to_the_wall_is_shown_the_frame_on_its_sight_line() {
        let wall = PathPoint { station_m: 30.0, right_m: -8.0, up_m: 5.0 };
        let eye =
            |right_m| Eye { on_path: PathPoint { station_m: 20.0, right_m, up_m: -0.8 }, ..Eye::default() };
        assert_eq!(eye(0.0).matching_station(Surface::LeftWall, wall), 20.0);
        assert_eq!(eye(-4.0).matching_station(Surface::LeftWall, wall), 10.0);
        assert_eq!(eye(8.0).matching_station(Surface::LeftWall, wall), 25.0);
    }
}
