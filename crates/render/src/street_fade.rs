//! How much of a filmed street shows in a world. It fades as the eye leaves it, at its two ends, towards the end of
//! its reach, and where another street takes its place. Wherever it does, what lies behind shows through.

use eigendrive_street::cells::SKY_M;
use eigendrive_street::{Eye, Header, Reach, Surface};

/// The street is whole for an eye this far above the camera's path or past an end, and gone at the second.
const ABOVE_M: [f32; 2] = [3.0, 10.0];
const PAST_END_M: [f32; 2] = [10.0, 45.0];
/// The same for an eye beside the path, as a share of the distance to the wall.
const ASIDE: [f32; 2] = [0.9, 1.3];
/// The same for an eye in a street that leads into this one, beside the path or past an end.
const FROM_JOINED_M: [f32; 2] = [50.0, 90.0];
/// In a gap, a wall is far off; the eye still leaves the street at about this distance.
const WIDEST_M: f32 = 12.0;
pub const END_FADE_M: f32 = 5.0;
const REACH_FADE_M: f32 = 24.0;
/// A wall opens as the eye comes this near, to let a car turn into a side road. It does so this far either way.
const NEAR_WALL_M: [f32; 2] = [0.3, 1.5];
const OPENING_M: f64 = 8.0;
const MOST_SPANS: usize = 24;

/// A length of a street that is faded.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Span {
    pub stations_m: [f64; 2],
    /// One surface, or without that, everything.
    pub surface: Option<Surface>,
    /// 1 where nothing of it shows.
    pub faded: f32,
}

#[derive(Clone, Copy)]
pub struct StreetFade {
    pub share: f32,
    /// What the share would be for an eye in a street that is joined to this one.
    pub joined_share: f32,
    eye_m: f64,
    length_m: f64,
    reach: Reach,
    spans: [Span; MOST_SPANS],
    span_count: usize,
}

fn falling(value: f32, [whole, gone]: [f32; 2]) -> f32 {
    ((gone - value) / (gone - whole)).clamp(0.0, 1.0)
}

impl StreetFade {
    pub fn of(header: &Header, Eye { on_path, .. }: &Eye) -> Self {
        let eye_m = on_path.station_m;
        let length_m = header.length_m();
        let side = usize::from(on_path.right_m > 0.0);
        let wall_m = header.path.walls_at(eye_m.clamp(0.0, length_m))[side];
        // What stands beside a street of layers may be a row of trees, with room behind it.
        let has_wall = wall_m > 0.0 && !header.is_layered();
        let aside_m = on_path.right_m.abs();
        let past_end_m = (-eye_m).max(eye_m - length_m) as f32;
        let at_height = falling(on_path.up_m.abs(), ABOVE_M);
        let share = at_height
            * falling(past_end_m, PAST_END_M)
            * falling(aside_m / if has_wall { wall_m.min(WIDEST_M) } else { WIDEST_M }, ASIDE);
        // Layers look right only from near their path.
        let joined_share = if header.is_layered() {
            0.0
        } else {
            at_height * falling(aside_m.max(past_end_m), FROM_JOINED_M)
        };
        let spans = [Span::default(); MOST_SPANS];
        let mut fade =
            Self { share, joined_share, eye_m, length_m, reach: header.reach, spans, span_count: 0 };
        fade.add(Span {
            stations_m: [eye_m - OPENING_M, eye_m + OPENING_M],
            surface: Some([Surface::LeftWall, Surface::RightWall][side]),
            faded: if has_wall { falling(wall_m - aside_m, NEAR_WALL_M) } else { 0.0 },
        });
        fade
    }

    /// Fades a span too, if that is within reach. Of very many, the first are kept.
    pub fn add(&mut self, span: Span) {
        let reach = self.reach.around(self.eye_m);
        let matters =
            span.faded > 0.0 && span.stations_m[0] <= *reach.end() && span.stations_m[1] >= *reach.start();
        if matters && self.span_count < MOST_SPANS {
            self.spans[self.span_count] = span;
            self.span_count += 1;
        }
    }

    fn left_by_spans(&self, surface: Surface, station_m: f64) -> f32 {
        let covers = |span: &&Span| {
            span.surface.is_none_or(|own| own == surface)
                && (span.stations_m[0]..=span.stations_m[1]).contains(&station_m)
        };
        self.spans[..self.span_count].iter().filter(covers).map(|span| 1.0 - span.faded).product()
    }

    /// A key frame shows all that lies ahead of it, so a layer has no reach. The world has its own sky.
    pub fn of_layer(&self, station_m: f64, inverse_depths: [f32; 4]) -> f32 {
        if inverse_depths.iter().all(|inverse_depth| inverse_depth * SKY_M < 1.0) {
            return 0.0;
        }
        let past_end_m = (-station_m).max(station_m - self.length_m) as f32;
        self.share * falling(past_end_m, [-END_FADE_M, 0.0]) * self.left_by_spans(Surface::Layers, station_m)
    }

    /// Of the road at a station, in a street of layers or of walls.
    pub fn of_road(&self, station_m: f64, is_layered: bool) -> f32 {
        if is_layered { self.of_layer(station_m, [1.0; 4]) } else { self.opacity(Surface::Road, station_m) }
    }

    pub fn opacity(&self, surface: Surface, station_m: f64) -> f32 {
        let past_reach_m =
            (station_m - self.eye_m - self.reach.ahead_m).max(self.eye_m - self.reach.behind_m - station_m);
        self.share
            * falling((-station_m).max(station_m - self.length_m) as f32, [-END_FADE_M, 0.0])
            * falling(past_reach_m as f32, [-REACH_FADE_M, -4.0])
            * self.left_by_spans(surface, station_m)
    }
}
