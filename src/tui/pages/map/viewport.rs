//! The part of the map that is in view, its cursor, and its picture with the signs on it.

use std::sync::Arc;

use eigendrive_core::Result;
use eigendrive_core::geo::LonLat;
use eigendrive_inspect::map::{Sheet, Sign, with_signs};
use eigendrive_world::Scene;
use image::RgbImage;
use ratatui::Frame;
use ratatui::layout::{Position, Rect};
use ratatui::style::{Color, Style};

use crate::bookmarks::Bookmark;
use crate::session::Status;
use crate::tui::latest::Latest;
use crate::tui::pictures::Pictures;
use crate::tui::widgets::{error_line, note};

const FIRST_WIDTH_M: f64 = 320.0;
const WIDTHS_M: [f64; 2] = [20.0, 400_000.0];
const WIDEST_PX: usize = 1400;
const EXPORT_PX: [usize; 2] = [1600, 1200];
/// The map moves once the cursor is this share of its size from the middle, or the car half as far.
const SLACK: f32 = 0.42;

type Signs = Vec<(Sign, [f32; 2])>;

/// What is on the map.
pub struct Contents<'a> {
    pub scene: &'a Scene,
    pub status: &'a Status,
    pub bookmarks: &'a [Bookmark],
    /// An object's key.
    pub picked: Option<u64>,
}

pub struct Viewport {
    pub sheet: Sheet,
    /// `None` while it follows the car.
    pub cursor: Option<LonLat>,
    area: Rect,
    /// For a sheet, a picked object and a number of edits.
    picture: Latest<(Sheet, Option<u64>, usize), Arc<RgbImage>>,
    /// Where signs must be part of the picture: the bare one, the signs, and both together.
    signed: Option<(Arc<RgbImage>, Signs, Arc<RgbImage>)>,
}

impl Default for Viewport {
    fn default() -> Self {
        let sheet = Sheet { middle: LonLat::zeros(), width_m: FIRST_WIDTH_M, size: [1; 2] };
        Self { sheet, cursor: None, area: Rect::new(0, 0, 1, 1), picture: Latest::default(), signed: None }
    }
}

fn car(status: &Status) -> LonLat {
    status.view.state.viewpoint().start.place.lon_lat()
}

impl Viewport {
    /// Of the cursor, or else of the car.
    pub fn place(&self, status: &Status) -> LonLat {
        self.cursor.unwrap_or_else(|| car(status))
    }

    pub fn cell_m(&self) -> f64 {
        self.sheet.width_m / f64::from(self.area.width)
    }

    pub fn is_busy(&self) -> bool {
        self.picture.is_busy()
    }

    pub fn zoom(&mut self, factor: f64, status: &Status) {
        self.sheet.width_m = (self.sheet.width_m * factor).clamp(WIDTHS_M[0], WIDTHS_M[1]);
        self.sheet.middle = self.place(status);
    }

    /// By cells.
    pub fn nudge(&mut self, [across, down]: [f32; 2], status: &Status) {
        let [x, y] = self.sheet.shares_of(self.place(status));
        self.cursor = Some(
            self.sheet
                .place_at([x + across / f32::from(self.area.width), y + down / f32::from(self.area.height)]),
        );
    }

    pub fn place_at(&self, at: Position) -> Option<LonLat> {
        let (Rect { x, y, width, height }, share) =
            (self.area, |cell: u16, cells: u16| (f32::from(cell) + 0.5) / f32::from(cells));
        self.area.contains(at).then(|| self.sheet.place_at([share(at.x - x, width), share(at.y - y, height)]))
    }

    /// As wide as it is now, but finer.
    pub fn export(&self, contents: &Contents) -> Result<RgbImage> {
        let sheet = Sheet { size: EXPORT_PX, ..self.sheet };
        Ok(with_signs(&sheet.draw(contents.scene, 2.0, contents.picked)?, &self.signs(&sheet, contents)))
    }

    fn signs(&self, sheet: &Sheet, Contents { status, bookmarks, .. }: &Contents) -> Signs {
        let traffic = status.view.scene_state.others.iter().map(|(_, body)| {
            (Sign::Traffic, status.view.scene_state.frame.geodetic(body.position).lon_lat())
        });
        let bookmarks =
            bookmarks.iter().map(|bookmark| (Sign::Bookmark, bookmark.viewpoint().start.place.lon_lat()));
        let own = (Sign::Car(status.view.state.heading_rad as f32), car(status));
        let all = traffic.chain(bookmarks).chain([own]).chain(self.cursor.map(|place| (Sign::Cursor, place)));
        all.map(|(sign, place)| (sign, sheet.shares_of(place)))
            .filter(|(_, at)| at.iter().all(|share| (0.0..1.0).contains(share)))
            .collect()
    }

    /// Keeps the cursor or the car in view, and has the map drawn anew if it has changed.
    fn follow(&mut self, contents: &Contents) {
        let (place, slack) =
            (self.place(contents.status), if self.cursor.is_some() { SLACK } else { SLACK / 2.0 });
        if self.sheet.shares_of(place).iter().any(|share| (share - 0.5).abs() > slack) {
            self.sheet.middle = place;
        }
        let edits = match contents.scene {
            Scene::World(world) => world.refresh().map_or(0, |()| world.edits().changes),
            Scene::Street(_) => 0,
        };
        let (scene, finest_px) =
            (contents.scene.clone(), (self.sheet.size[0] as f32 / f32::from(self.area.width)).min(3.0));
        self.picture.poll();
        self.picture.wish((self.sheet, contents.picked, edits), move |(sheet, picked, _), _| {
            sheet.draw(&scene, finest_px, picked).map(Arc::new)
        });
    }

    pub fn draw(&mut self, frame: &mut Frame, area: Rect, contents: &Contents, pictures: &mut Pictures) {
        if area.is_empty() {
            return;
        }
        (self.area, self.sheet.size) = (area, pictures.size_for(area, WIDEST_PX));
        self.follow(contents);
        let (signs, bare) = match &self.picture.done {
            Some(((sheet, ..), Ok(bare))) => (self.signs(sheet, contents), bare),
            Some((_, Err(error))) => return note(frame, error_line(error), area),
            None => return,
        };
        if pictures.are_sharp() {
            self.signed.take_if(|(known, known_signs, _)| !Arc::ptr_eq(known, bare) || *known_signs != signs);
            let (.., signed) = self
                .signed
                .get_or_insert_with(|| (Arc::clone(bare), signs.clone(), with_signs(bare, &signs).into()));
            return pictures.show(signed, area, frame.buffer_mut());
        }
        pictures.show(bare, area, frame.buffer_mut());
        for (sign, [across, down]) in signs {
            let cell = |share: f32, cells: u16| ((share * f32::from(cells)) as u16).min(cells - 1);
            let (glyph, style) = look(sign);
            frame.buffer_mut()[(area.x + cell(across, area.width), area.y + cell(down, area.height))]
                .set_char(glyph)
                .set_style(style);
        }
    }
}

/// The car and the cursor are reversed, which shows without colours too.
fn look(sign: Sign) -> (char, Style) {
    let solid = |colour| Style::reset().fg(colour).bold().reversed();
    match sign {
        Sign::Traffic => ('•', Style::new().red()),
        Sign::Bookmark => ('◆', Style::reset().yellow()),
        Sign::Cursor => ('×', solid(Color::Yellow)),
        Sign::Car(heading_rad) => {
            let eighth = (heading_rad.to_degrees() / 45.0).round().rem_euclid(8.0) as usize % 8;
            (['↑', '↗', '→', '↘', '↓', '↙', '←', '↖'][eighth], solid(Color::Cyan))
        }
    }
}
