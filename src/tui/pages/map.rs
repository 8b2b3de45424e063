//! The map: where the car is, somewhere else to be, and the objects of a world to ask about and to edit.

use std::sync::Arc;

use crossterm::event::KeyCode::{self, Char, Down, Enter, Left, Right, Up};
use image::RgbImage;
use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Position, Rect};
use ratatui::style::{Color, Stylize};
use ratatui::text::Line;

use crate::app::bookmarks::{self, Bookmark};
use crate::app::map::{Sheet, Sign, with_signs};
use crate::app::{length_label, screenshot};
use crate::base::{Error, Result};
use crate::geo::{Geodetic, LonLat};
use crate::sim::{Command, Spot};
use crate::tui::desk::{Desk, Question, Request, Tone};
use crate::tui::draft::Draft;
use crate::tui::keys::Binding;
use crate::tui::latest::Latest;
use crate::tui::page::{Gesture, Page, bound_to};
use crate::tui::widgets::{Rows, clean, error_line, fit, note, panel, wrapped};
use crate::world::{Label, Scene, Start, key_of};

const WIDTHS_M: [f64; 2] = [20.0, 400_000.0];
const WIDEST_PX: usize = 1400;
const EXPORT_PX: [usize; 2] = [1600, 1200];
/// The map moves once the cursor is this share of its size from the middle.
const SLACK: f32 = 0.42;
const GO_TO: Question = Question::Text("Latitude, longitude");

const KEYS: &[Binding<Map>] = &[
    Binding { keys: &[Char('t')], help: "teleport", act: |map, desk, _| map.teleport(desk) },
    Binding { keys: &[Enter], help: "pick", act: |map, desk, _| map.pick(desk) },
    Binding { keys: &[Char('+'), Char('-')], help: "zoom", act: |map, _, key| map.zoom([0.5, 2.0][key]) },
    Binding {
        keys: &[Left, Right, Up, Down],
        help: "cursor",
        act: |map, desk, key| map.nudge([[-2.0, 0.0], [2.0, 0.0], [0.0, -1.0], [0.0, 1.0]][key], desk),
    },
    Binding { keys: &[Char('f')], help: "follow the car", act: |map, _, _| map.cursor = None },
    Binding {
        keys: &[Char('o')],
        help: "go to coordinates",
        act: |_, desk, _| desk.request(Request::Ask(GO_TO)),
    },
    Binding {
        keys: &[Char('b')],
        help: "bookmark the car's place",
        act: |_, desk, _| desk.request(Request::Ask(Question::Text("Bookmark"))),
    },
    Binding {
        keys: &[Char('p'), Char('n')],
        help: "last, next bookmark",
        act: |map, desk, key| {
            map.rows.selected =
                (map.rows.selected + [map.bookmarks.len().max(1) - 1, 1][key]) % map.bookmarks.len().max(1);
            map.visit(desk);
        },
    },
    Binding { keys: &[Char('x')], help: "forget that bookmark", act: |map, desk, _| map.forget(desk) },
    Binding {
        keys: &[Char('M')],
        help: "move the picked to the cursor",
        act: |map, desk, _| map.edit("move", desk),
    },
    Binding { keys: &[Char('R')], help: "remove the picked", act: |map, desk, _| map.edit("remove", desk) },
    Binding { keys: &[Char('A')], help: "add at the cursor", act: |map, desk, _| map.edit("add", desk) },
    Binding { keys: &[Char('y')], help: "save PNG", act: |map, desk, _| map.export(desk) },
];

type Signs = Vec<(Sign, [f32; 2])>;

#[derive(Default)]
pub struct Map {
    scene: Option<Scene>,
    middle: LonLat,
    width_m: f64,
    /// `None` while it follows the car.
    cursor: Option<LonLat>,
    picked: Option<Label>,
    bookmarks: Vec<Bookmark>,
    rows: Rows,
    /// Where the picture is, and its size.
    area: Rect,
    size: [usize; 2],
    /// For a sheet, a picked object and a number of edits.
    picture: Latest<(Sheet, Option<u64>, usize), Arc<RgbImage>>,
    /// Where signs must be part of the picture: the bare one, the signs, and both together.
    signed: Option<(Arc<RgbImage>, Signs, Arc<RgbImage>)>,
}

fn car(desk: &Desk) -> LonLat {
    desk.status.state.spot().start.place.lon_lat()
}

impl Map {
    fn sheet(&self) -> Sheet {
        Sheet { middle: self.middle, width_m: self.width_m, size: self.size.map(|side| side.max(1)) }
    }

    fn place(&self, desk: &Desk) -> LonLat {
        self.cursor.unwrap_or_else(|| car(desk))
    }

    fn zoom(&mut self, factor: f64) {
        self.width_m = (self.width_m * factor).clamp(WIDTHS_M[0], WIDTHS_M[1]);
        self.middle = self.cursor.unwrap_or(self.middle);
    }

    fn nudge(&mut self, [across, down]: [f32; 2], desk: &Desk) {
        let [x, y] = self.sheet().shares_of(self.place(desk));
        self.cursor = Some(self.sheet().place_at([
            x + across / f32::from(self.area.width.max(1)),
            y + down / f32::from(self.area.height.max(1)),
        ]));
    }

    /// The free camera stays as high above the ground as it is.
    fn teleport(&mut self, desk: &mut Desk) {
        let (Spot { start, pitch_rad }, to) = (desk.status.state.spot(), self.place(desk));
        let place = match &self.scene {
            Some(Scene::World(world)) if pitch_rad.is_some() => world.as_high_as(start.place, to),
            Some(Scene::World(world)) => world.ground_m(to.y, to.x).map(|alt_m| Geodetic::above(to, alt_m)),
            _ => Ok(Geodetic::above(to, start.place.alt_m)),
        };
        match place {
            Ok(place) => self.go(Spot { start: Start { place, ..start }, pitch_rad }, desk),
            Err(error) => desk.say(Tone::Error, error),
        }
    }

    fn go(&mut self, spot: Spot, desk: &mut Desk) {
        if desk.status.replay_s.is_some() {
            return desk.say(Tone::Plain, "A replay goes where its trial went.");
        }
        desk.session.command(Command::Teleport(spot));
        self.cursor = None;
    }

    fn visit(&mut self, desk: &mut Desk) {
        match self.bookmarks.get(self.rows.selected) {
            Some(bookmark) => self.go(bookmark.spot(), desk),
            None => desk.say(Tone::Plain, "There is no bookmark here yet. Press b to set one."),
        }
    }

    fn change_bookmarks(&mut self, change: impl FnOnce(&mut Vec<Bookmark>), desk: &mut Desk) {
        bookmarks::change(change).unwrap_or_else(|error| desk.say(Tone::Error, error));
        self.read_bookmarks(desk);
    }

    fn read_bookmarks(&mut self, desk: &mut Desk) {
        let found = self.scene.as_ref().map_or(Ok(Vec::new()), bookmarks::of);
        self.bookmarks = found.inspect_err(|error| desk.say(Tone::Error, error)).unwrap_or_default();
    }

    fn forget(&mut self, desk: &mut Desk) {
        let Some(gone) = self.bookmarks.get(self.rows.selected).cloned() else { return };
        desk.say(Tone::Plain, format!("Forgot {}", gone.name));
        self.change_bookmarks(|all| all.retain(|other| *other != gone), desk);
    }

    /// What is under the cursor, or else within a few cells of it.
    fn pick(&mut self, desk: &mut Desk) {
        let Some(Scene::World(world)) = &self.scene else {
            return desk.say(Tone::Plain, "A street has no objects. Build it into a world for those.");
        };
        let (place, reach_m) = (self.place(desk), 3.0 * self.width_m / f64::from(self.area.width.max(1)));
        let found = world.ray(Geodetic::above(place, 10_000.0), 0.0, -90.0).and_then(|hit| match hit {
            Some(hit) if hit.object.is_none() => {
                Ok(world.nearest(hit.place)?.filter(|near| near.distance_m < reach_m))
            }
            hit => Ok(hit),
        });
        self.picked =
            found.inspect_err(|error| desk.say(Tone::Error, error)).ok().flatten().and_then(|hit| hit.object);
    }

    /// Through the command's own form, which has the rest of its flags.
    fn edit(&mut self, change: &str, desk: &mut Desk) {
        let Some(Scene::World(world)) = &self.scene else {
            return desk.say(Tone::Plain, "Only a world can be edited.");
        };
        let (draft, place) =
            (Draft::new(&format!("edit {change}")).with("world", world.path()), self.place(desk));
        let [lat, lon] = [place.y, place.x].map(|degrees| format!("{degrees:.7}"));
        let draft = match (change, &self.picked) {
            ("add", _) => draft.with("at", format!("{lat},{lon}")),
            (_, Some(picked)) => draft.with("id", &picked.id).with("lat", lat).with("lon", lon),
            (_, None) => return desk.say(Tone::Plain, "Pick an object first, with Enter or a click."),
        };
        desk.request(Request::Form(draft));
    }

    fn export(&self, desk: &mut Desk) {
        let (Some(scene), sheet) = (&self.scene, Sheet { size: EXPORT_PX, ..self.sheet() }) else { return };
        let picture = sheet.draw(scene, 2.0, self.picked.as_ref().map(|picked| key_of(&picked.id)));
        let saved = picture.and_then(|picture| {
            screenshot::save(&with_signs(&picture, &self.signs(&sheet, desk)), scene.path(), "map")
        });
        desk.report(saved);
        desk.writes += 1;
    }

    fn signs(&self, sheet: &Sheet, desk: &Desk) -> Signs {
        let staging = &desk.status.staging;
        let traffic = staging
            .others
            .iter()
            .map(|(_, body)| (Sign::Traffic, staging.frame.geodetic(body.position).lon_lat()));
        let bookmarks =
            self.bookmarks.iter().map(|bookmark| (Sign::Bookmark, bookmark.spot().start.place.lon_lat()));
        let own = (Sign::Car(desk.status.state.heading_rad as f32), car(desk));
        let all = traffic.chain(bookmarks).chain([own]).chain(self.cursor.map(|place| (Sign::Cursor, place)));
        all.map(|(sign, place)| (sign, sheet.shares_of(place)))
            .filter(|(_, at)| at.iter().all(|share| (0.0..1.0).contains(share)))
            .collect()
    }

    fn draw_picture(&mut self, frame: &mut Frame, scene: Scene, desk: &mut Desk) {
        self.size = desk.pictures.size_for(self.area, WIDEST_PX);
        let slack = if self.cursor.is_some() { SLACK } else { SLACK / 2.0 };
        if self.sheet().shares_of(self.place(desk)).iter().any(|share| (share - 0.5).abs() > slack) {
            self.middle = self.place(desk);
        }
        let edits = if let Scene::World(world) = &scene {
            world.refresh().map_or(0, |()| world.edits().changes)
        } else {
            0
        };
        let finest_px = (self.size[0] as f32 / f32::from(self.area.width.max(1))).min(3.0);
        self.picture.poll();
        self.picture.wish(
            (self.sheet(), self.picked.as_ref().map(|picked| key_of(&picked.id)), edits),
            move |(sheet, picked, _), _| sheet.draw(&scene, finest_px, picked).map(Arc::new),
        );
        let (signs, bare) = match &self.picture.done {
            Some(((sheet, ..), Ok(bare))) => (self.signs(sheet, desk), bare),
            Some((_, Err(error))) => return note(frame, error_line(error), self.area),
            None => return,
        };
        if desk.pictures.are_sharp() {
            self.signed.take_if(|(known, known_signs, _)| !Arc::ptr_eq(known, bare) || *known_signs != signs);
            let (.., signed) = self
                .signed
                .get_or_insert_with(|| (Arc::clone(bare), signs.clone(), with_signs(bare, &signs).into()));
            return desk.pictures.show(signed, self.area, frame.buffer_mut());
        }
        desk.pictures.show(bare, self.area, frame.buffer_mut());
        for (sign, [across, down]) in signs.into_iter().filter(|_| !self.area.is_empty()) {
            let at = (
                self.area.x + (across * f32::from(self.area.width)) as u16,
                self.area.y + (down * f32::from(self.area.height)) as u16,
            );
            let [r, g, b] = sign.colour();
            let cell = frame.buffer_mut()[at].set_char(glyph(sign));
            if sign == Sign::Traffic {
                cell.set_fg(Color::Rgb(r, g, b))
            } else {
                cell.set_style(
                    ratatui::style::Style::reset().fg(Color::Rgb(r, g, b)).bg(Color::White).bold().reversed(),
                )
            };
        }
    }

    fn draw_side(&mut self, frame: &mut Frame, area: Rect) {
        let [object, list] =
            Layout::vertical([Fill(1), Length((self.bookmarks.len() as u16).clamp(1, 6) + 2)]).areas(area);
        let lines = match &self.picked {
            Some(picked) => {
                let attributes = picked.attributes.iter().map(|(name, value)| {
                    Line::from(vec![clean(format!("{name} ")).dim(), clean(value).into()])
                });
                [Line::from(clean(&picked.id)).bold(), Line::from("M moves it, R removes it").dim()]
                    .into_iter()
                    .chain(attributes)
                    .collect()
            }
            None => vec![Line::from("Click, or move the cursor and press Enter, to pick an object.").dim()],
        };
        let inside = panel(frame, self.picked.as_ref().map_or("Object", |picked| picked.kind.name()), object);
        frame.render_widget(wrapped(lines), inside);
        let (list, bookmarks) = (panel(frame, "Bookmarks", list), &self.bookmarks);
        if bookmarks.is_empty() {
            frame.render_widget(Line::from("b sets one").dim(), list);
        }
        self.rows.draw(frame, list, bookmarks.len(), |row, width| fit(&bookmarks[row].name, width).into());
    }
}

fn glyph(sign: Sign) -> char {
    match sign {
        Sign::Traffic => '•',
        Sign::Bookmark => '◆',
        Sign::Cursor => '+',
        Sign::Car(heading_rad) => ['↑', '↗', '→', '↘', '↓', '↙', '←', '↖']
            [(heading_rad.to_degrees() / 45.0).round().rem_euclid(8.0) as usize % 8],
    }
}

fn coordinates(text: &str) -> Result<LonLat> {
    let numbers: Option<Vec<f64>> =
        text.split([',', ' ', ';']).filter(|word| !word.is_empty()).map(|word| word.parse().ok()).collect();
    match numbers.as_deref() {
        Some(&[lat, lon]) if Geodetic::new(lat, lon, 0.0).is_valid() => Ok(LonLat::new(lon, lat)),
        _ => Err(Error::setup(
            format!("{text:?} is no place"),
            "give a latitude and a longitude in degrees, such as 43.7392, 7.4275",
        )),
    }
}

impl Page for Map {
    bound_to!(KEYS);

    fn drives(&self, _: KeyCode) -> bool {
        true
    }

    fn is_busy(&self) -> bool {
        self.picture.is_busy()
    }

    fn point(&mut self, gesture: Gesture, at: Position, desk: &mut Desk) -> bool {
        if let Gesture::Scroll(is_up) = gesture {
            self.zoom(if is_up { 0.5 } else { 2.0 });
        } else if self.area.contains(at) {
            // The first of two clicks may have moved the map.
            if gesture != Gesture::DoubleClick {
                let share = |cell: u16, cells: u16| (f32::from(cell) + 0.5) / f32::from(cells);
                self.cursor = Some(self.sheet().place_at([
                    share(at.x - self.area.x, self.area.width),
                    share(at.y - self.area.y, self.area.height),
                ]));
            }
            match gesture {
                Gesture::DoubleClick => self.teleport(desk),
                Gesture::Click => self.pick(desk),
                _ => {}
            }
        } else if self.rows.click(at) {
            self.visit(desk);
        }
        true
    }

    fn answer(&mut self, question: &str, text: &str, desk: &mut Desk) {
        if question == GO_TO.label() {
            return coordinates(text).map_or_else(
                |error| desk.say(Tone::Error, error),
                |place| (self.cursor, self.middle) = (Some(place), place),
            );
        }
        let Some(scene) = &self.scene else { return };
        let name =
            if text.is_empty() { format!("Place {}", self.bookmarks.len() + 1) } else { text.to_owned() };
        let bookmark = Bookmark::new(&name, scene, desk.status.state.spot());
        self.change_bookmarks(|all| all.push(bookmark), desk);
        self.rows.selected = self.bookmarks.len().saturating_sub(1);
    }

    fn draw(&mut self, frame: &mut Frame, area: Rect, desk: &mut Desk) {
        let Some(scene) = desk.status.scene.clone() else {
            let inside = panel(frame, "Map", area);
            return note(frame, "Open a street or a world to see its map.", inside);
        };
        if !self.scene.as_ref().is_some_and(|shown| shown.is(&scene)) {
            *self = Self { scene: Some(scene.clone()), middle: car(desk), width_m: 320.0, ..Self::default() };
            self.read_bookmarks(desk);
        }
        let ([left, side], place) = (
            Layout::horizontal([Fill(1), Length((area.width / 4).clamp(26, 40))]).areas(area),
            self.place(desk),
        );
        self.area = panel(
            frame,
            &format!("{:.5}, {:.5}  {} across", place.y, place.x, length_label(self.width_m)),
            left,
        );
        self.draw_picture(frame, scene, desk);
        self.draw_side(frame, side);
    }
}
