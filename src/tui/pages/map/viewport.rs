//! The part of the map that is in view, its cursor, and its picture with the markers on it.

use std::sync::Arc;

use eigendrive_core::Result;
use eigendrive_core::geo::LonLat;
use eigendrive_inspect::map::{MapView, Marker, with_markers};
use eigendrive_world::Scene;
use image::RgbImage;
use ratatui::Frame;
use ratatui::layout::{Position, Rect};
use ratatui::style::{Color, Style};

use crate::bookmarks::Bookmark;
use crate::session::Status;
use crate::tui::latest_task::LatestTask;
use crate::tui::pictures::Pictures;
use crate::tui::widgets::{error_line, note};

const FIRST_WIDTH_M: f64 = 320.0;
const WIDTHS_M: [f64; 2] = [20.0, 400_000.0];
const WIDEST_PX: usize = 1400;
const EXPORT_PX: [usize; 2] = [1600, 1200];
/// The map moves once the cursor is this share of its size from the middle, or the car half as far.
const RECENTRE_AT: f32 = 0.42;

type Markers = Vec<(Marker, [f32; 2])>;

/// What is on the map.
pub struct Contents<'a> {
    pub scene: &'a Scene,
    pub status: &'a Status,
    pub bookmarks: &'a [Bookmark],
    /// An object's key.
    pub picked: Option<u64>,
}

/// The visible area of the map, with its cached picture.
pub struct Viewport {
    pub sheet: MapView,
    /// `None` while it follows the car.
    pub cursor: Option<LonLat>,
    area: Rect,
    /// For a sheet, a picked object and a number of edits.
    picture: LatestTask<(MapView, Option<u64>, usize), Arc<RgbImage>>,
    /// Where markers must be part of the picture: the bare one, the markers, and both together.
    marked: Option<(Arc<RgbImage>, Markers, Arc<RgbImage>)>,
}

impl Default for Viewport {
    fn default() -> Self {
        let sheet = MapView { middle: LonLat::zeros(), width_m: FIRST_WIDTH_M, size: [1; 2] };
        Self {
            sheet,
            cursor: None,
            area: Rect::new(0, 0, 1, 1),
            picture: LatestTask::default(),
            marked: None,
        }
    }
}

fn car(status: &Status) -> LonLat {
    status.view.state.viewpoint().start.place.lon_lat()
}

impl Viewport {
    /// The position of the cursor, or else of the car.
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

    /// Moves the cursor by a number of cells.
    pub fn move_cursor(&mut self, [across, down]: [f32; 2], status: &Status) {
        let [x, y] = self.sheet.shares_of(self.place(status));
        self.cursor = Some(
            self.sheet
                .place_at([x + across / f32::from(self.area.width), y + down / f32::from(self.area.height)]),
        );
    }

    pub fn place_at(&self, at: Position) -> Option<LonLat> {
        let Rect { x, y, width, height } = self.area;
        let fraction = |cell: u16, cells: u16| (f32::from(cell) + 0.5) / f32::from(cells);
        self.area
            .contains(at)
            .then(|| self.sheet.place_at([fraction(at.x - x, width), fraction(at.y - y, height)]))
    }

    /// As wide as it is now, but finer.
    pub fn export(&self, contents: &Contents) -> Result<RgbImage> {
        let sheet = MapView { size: EXPORT_PX, ..self.sheet };
        Ok(with_markers(&sheet.draw(contents.scene, 2.0, contents.picked)?, &self.markers(&sheet, contents)))
    }

    fn markers(&self, sheet: &MapView, Contents { status, bookmarks, .. }: &Contents) -> Markers {
        let traffic = status.view.scene_state.others.iter().map(|other| {
            (Marker::Traffic, status.view.scene_state.frame.geodetic(other.body.position).lon_lat())
        });
        let bookmarks =
            bookmarks.iter().map(|bookmark| (Marker::Bookmark, bookmark.viewpoint().start.place.lon_lat()));
        let own = (Marker::Car(status.view.state.heading_rad as f32), car(status));
        let all =
            traffic.chain(bookmarks).chain([own]).chain(self.cursor.map(|place| (Marker::Cursor, place)));
        all.map(|(marker, place)| (marker, sheet.shares_of(place)))
            .filter(|(_, at)| at.iter().all(|fraction| (0.0..1.0).contains(fraction)))
            .collect()
    }

    /// Keeps the cursor or the car in view, and has the map drawn anew if it has changed.
    fn follow(&mut self, contents: &Contents) {
        let place = self.place(contents.status);
        let limit = if self.cursor.is_some() { RECENTRE_AT } else { RECENTRE_AT / 2.0 };
        if self.sheet.shares_of(place).iter().any(|fraction| (fraction - 0.5).abs() > limit) {
            self.sheet.middle = place;
        }
        let edits = match contents.scene {
            Scene::World(world) => world.refresh().map_or(0, |()| world.edits().changes),
            Scene::Street(_) => 0,
        };
        let scene = contents.scene.clone();
        let finest_px = (self.sheet.size[0] as f32 / f32::from(self.area.width)).min(3.0);
        self.picture.poll();
        self.picture.request((self.sheet, contents.picked, edits), move |(sheet, picked, _), _| {
            sheet.draw(&scene, finest_px, picked).map(Arc::new)
        });
    }

    pub fn draw(&mut self, frame: &mut Frame, area: Rect, contents: &Contents, pictures: &mut Pictures) {
        if area.is_empty() {
            return;
        }
        self.area = area;
        self.sheet.size = pictures.size_for(area, WIDEST_PX);
        self.follow(contents);
        let (markers, bare) = match &self.picture.done {
            Some(((sheet, ..), Ok(bare))) => (self.markers(sheet, contents), bare),
            Some((_, Err(error))) => return note(frame, error_line(error), area),
            None => return,
        };
        if pictures.use_graphics() {
            self.marked
                .take_if(|(known, known_markers, _)| !Arc::ptr_eq(known, bare) || *known_markers != markers);
            let (.., marked) = self.marked.get_or_insert_with(|| {
                (Arc::clone(bare), markers.clone(), with_markers(bare, &markers).into())
            });
            return pictures.show(marked, area, frame.buffer_mut());
        }
        pictures.show(bare, area, frame.buffer_mut());
        for (marker, [across, down]) in markers {
            let cell = |fraction: f32, cells: u16| ((fraction * f32::from(cells)) as u16).min(cells - 1);
            let (glyph, style) = glyph_of(marker);
            frame.buffer_mut()[(area.x + cell(across, area.width), area.y + cell(down, area.height))]
                .set_char(glyph)
                .set_style(style);
        }
    }
}

/// The car and the cursor are reversed, which shows without colours too.
fn glyph_of(marker: Marker) -> (char, Style) {
    let solid = |colour| Style::reset().fg(colour).bold().reversed();
    match marker {
        Marker::Traffic => ('•', Style::new().red()),
        Marker::Bookmark => ('◆', Style::reset().yellow()),
        Marker::Cursor => ('×', solid(Color::Yellow)),
        Marker::Car(heading_rad) => {
            let eighth = (heading_rad.to_degrees() / 45.0).round().rem_euclid(8.0) as usize % 8;
            (['↑', '↗', '→', '↘', '↓', '↙', '←', '↖'][eighth], solid(Color::Cyan))
        }
    }
}
