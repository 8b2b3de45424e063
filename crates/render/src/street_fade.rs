//! How much of a filmed street shows in a world. It fades as the eye leaves it, at its two ends, and towards the
//! end of its reach; wherever it does, its proxy geometry shows through.

use eigendrive_street::cells::SKY_M;
use eigendrive_street::{Eye, Header, Reach};

/// The street is whole for an eye this far above the camera's path or past an end, and gone at the second.
const ABOVE_M: [f32; 2] = [3.0, 10.0];
const PAST_END_M: [f32; 2] = [10.0, 45.0];
/// The same for an eye beside the path, as a share of the distance to the wall.
const ASIDE: [f32; 2] = [0.9, 1.3];
/// In a gap, a wall is far off; the eye still leaves the street at about this distance.
const WIDEST_M: f32 = 12.0;
const END_FADE_M: f32 = 5.0;
const REACH_FADE_M: f32 = 24.0;

#[derive(Clone, Copy)]
pub struct StreetFade {
    pub share: f32,
    eye_m: f64,
    length_m: f64,
    reach: Reach,
}

fn falling(value: f32, [whole, gone]: [f32; 2]) -> f32 {
    ((gone - value) / (gone - whole)).clamp(0.0, 1.0)
}

impl StreetFade {
    pub fn of(header: &Header, Eye { on_path, .. }: &Eye) -> Self {
        let eye_m = on_path.station_m;
        let length_m = header.length_m();
        let wall_m = header.path.walls_at(eye_m.clamp(0.0, length_m))[usize::from(on_path.right_m > 0.0)];
        // What stands beside a street of layers may be a row of trees, with room behind it.
        let wall_m = if header.is_layered() { WIDEST_M } else { wall_m };
        let share = falling(on_path.up_m.abs(), ABOVE_M)
            * falling((-eye_m).max(eye_m - length_m) as f32, PAST_END_M)
            * falling(
                on_path.right_m.abs() / if wall_m > 0.0 { wall_m.min(WIDEST_M) } else { WIDEST_M },
                ASIDE,
            );
        Self { share, eye_m, length_m, reach: header.reach }
    }

    /// A key frame shows all that lies ahead of it, so a layer has no reach. The world has its own sky.
    pub fn of_layer(&self, station_m: f64, inverse_depths: [f32; 4]) -> f32 {
        let is_sky = inverse_depths.iter().all(|inverse_depth| inverse_depth * SKY_M < 1.0);
        let past_end_m = (-station_m).max(station_m - self.length_m) as f32;
        if is_sky { 0.0 } else { self.share * falling(past_end_m, [-END_FADE_M, 0.0]) }
    }

    pub fn opacity(&self, station_m: f64) -> f32 {
        let past_reach_m =
            (station_m - self.eye_m - self.reach.ahead_m).max(self.eye_m - self.reach.behind_m - station_m);
        self.share
            * falling((-station_m).max(station_m - self.length_m) as f32, [-END_FADE_M, 0.0])
            * falling(past_reach_m as f32, [-REACH_FADE_M, -4.0])
    }
}
