//! What a route knows of the road at each of its metres.

/// Lanes are listed from −1, the strip beside the kerb, up to one less than this.
const LISTED_LANES: usize = 10;
/// The middle of a parking strip lies this far outside the kerbside lane.
const STRIP_M: f32 = 1.1;

/// What a route does at a place.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Manoeuvre {
    #[default]
    KeepsLane,
    /// It crosses a junction. The higher priority goes first.
    Junction { turn_rad: f32, priority: u16 },
    /// It moves to the left (−1) or the right (1), because its lane ends or does not lead where it goes.
    ChangesLane(i8),
}

/// The road across a route. Left and right are the driver's.
#[derive(Clone, Copy, Debug, Default)]
pub struct LaneInfo {
    pub limit_mps: f64,
    pub lane_m: f64,
    /// The route's lane, counted from the kerb.
    pub lane: u8,
    /// How many lanes go the route's way.
    pub lanes: u8,
    /// How far to the right of the route the lanes' middles are, from lane −1 on into the oncoming lanes.
    pub(super) middles_m: [f32; LISTED_LANES],
    /// How far a vehicle may reach to the left and to the right.
    pub room_m: [f32; 2],
    /// Whether one may move into the next lane towards the kerb, and away from it.
    pub may_change: [bool; 2],
    /// Whether there is any other lane for cars, in either direction.
    pub has_neighbour: bool,
    /// Beyond a road's end, where ambient traffic turns round or drives out of sight.
    pub is_off_road: bool,
    pub manoeuvre: Manoeuvre,
}

impl LaneInfo {
    /// Lists the lanes' middles, given from the kerb inwards. `kerb` is 1 if that is to the right, and else −1.
    pub(super) fn with_middles(mut self, middles_m: impl Iterator<Item = f32>, kerb: f32) -> Self {
        let lane_m = self.lane_m as f32;
        let mut middles_m = middles_m.fuse();
        for at in 1..LISTED_LANES {
            self.middles_m[at] = middles_m.next().unwrap_or(self.middles_m[at - 1] - kerb * lane_m);
        }
        self.middles_m[0] = self.middles_m[1] + kerb * (lane_m / 2.0 + STRIP_M);
        self
    }

    /// How far to the right of the route a lane's middle is. Beyond the road, lanes go on at the same spacing.
    pub fn middle_m(&self, lane: i32) -> f64 {
        let listed = lane.clamp(-1, LISTED_LANES as i32 - 2);
        let inwards_m = self.lane_m.copysign((self.middles_m[1] - self.middles_m[0]).into());
        f64::from(self.middles_m[(listed + 1) as usize]) + f64::from(lane - listed) * inwards_m
    }

    /// The lane whose middle is nearest to a place.
    pub fn lane_at(&self, right_m: f64) -> i32 {
        let off_m = |lane: &i32| (self.middle_m(*lane) - right_m).abs();
        (-1..LISTED_LANES as i32).min_by(|a, b| off_m(a).total_cmp(&off_m(b))).unwrap_or_default()
    }

    /// The right of way here. It is highest for one who keeps to a lane.
    pub fn priority(&self) -> u16 {
        match self.manoeuvre {
            Manoeuvre::KeepsLane => u16::MAX,
            Manoeuvre::Junction { priority, .. } => priority,
            Manoeuvre::ChangesLane(_) => 0,
        }
    }
}

/// 1 if the kerb is to the driver's right, and −1 if it is to the left.
pub fn kerb_side(left_hand: bool) -> f32 {
    if left_hand { -1.0 } else { 1.0 }
}

/// Rises smoothly from 0 to 1 across an interval.
pub fn ease(at: f64, [from, to]: [f64; 2]) -> f64 {
    let share = ((at - from) / (to - from).max(1e-9)).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}
