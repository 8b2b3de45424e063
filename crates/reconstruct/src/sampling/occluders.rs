//! What the surfaces hide of one another in one frame, as two depth maps.

use eigendrive_core::geo::Lens;
use eigendrive_street::{Eye, FrameRecord, Header, Quad, Raster, Sheet, Surface};

use crate::tuning::sampling::occluders::{HIDDEN_RATIO, MAP_PX, OCCLUDING_SHARE, SHELL_SLACK_M};

pub struct Occluders {
    /// Of the walls and the road: the farthest around each pixel, so that a doubtful sample counts as seen.
    street: DepthMap,
    near: DepthMap,
}

struct DepthMap {
    raster: Raster,
    depths_m: Vec<f32>,
}

impl DepthMap {
    fn draw(&mut self, quads: impl Iterator<Item = Quad>) {
        self.depths_m.clear();
        self.depths_m.resize(self.raster.pixel_count(), f32::INFINITY);
        quads.for_each(|quad| self.raster.draw_depth(&quad, &mut self.depths_m));
    }

    #[inline(always)]
    fn reader(&self, lens: &Lens) -> impl Fn([i32; 2]) -> f32 {
        let cell_of = lens.cells([self.raster.lens.width, self.raster.lens.height]);
        move |pixel| self.depths_m[cell_of(pixel)]
    }
}

impl Occluders {
    pub fn new(lens: &Lens) -> Self {
        let [street, near] = MAP_PX.map(|px| DepthMap {
            raster: Raster::new(lens.reduced((lens.width / px).max(MAP_PX[1] / px))),
            depths_m: Vec::new(),
        });
        Self { street, near }
    }

    pub fn draw(&mut self, header: &Header, record: &FrameRecord, sheets: &[&Sheet]) {
        let within = &(-OCCLUDING_SHARE * header.reach.behind_m..OCCLUDING_SHARE * header.reach.ahead_m);
        let quads = |wanted: fn(Surface) -> bool| {
            sheets.iter().filter(move |sheet| wanted(sheet.surface)).flat_map(move |sheet| {
                let placement = sheet.placed(header, &Eye::of_frame(record));
                let near = sheet
                    .patches()
                    .filter(move |&(slit, ..)| within.contains(&(sheet.station_of(slit) - record.station_m)));
                near.map(move |(slit, row, _)| placement.quad(slit, row))
            })
        };
        self.near.draw(quads(|surface| surface == Surface::Near));
        self.street.draw(quads(|surface| !matches!(surface, Surface::Near | Surface::Backdrop)));
        let depths_m = &mut self.street.depths_m;
        for stride in [1, self.street.raster.lens.width] {
            let own = depths_m.clone();
            for ((out, before), after) in depths_m[stride..].iter_mut().zip(&own).zip(&own[2 * stride..]) {
                *out = out.max(before.max(*after));
            }
        }
    }

    /// Gives the depth beyond which a sample of `surface` at a pixel of `lens` is hidden: by the street, and
    /// by a foreground object.
    #[inline(always)]
    pub fn limits_m(&self, lens: &Lens, surface: Surface) -> impl Fn([i32; 2]) -> [f32; 2] {
        let street = self.street.reader(lens);
        let near = self.near.reader(lens);
        let slack_m = if surface == Surface::Near { SHELL_SLACK_M } else { 0.0 };
        move |pixel| [street(pixel) * HIDDEN_RATIO, near(pixel) + slack_m]
    }
}
