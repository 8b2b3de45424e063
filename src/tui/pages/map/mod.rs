//! The Map tab, which shows the car, teleports it, and picks and edits a world's objects.

mod viewport;

use crossterm::event::KeyCode::{self, Char, Down, Enter, Left, Right, Up};
use eigendrive_cockpit::instruments::length_label;
use eigendrive_core::geo::{Geodetic, LonLat};
use eigendrive_core::{Error, Result};
use eigendrive_sim::{Command, Viewpoint};
use eigendrive_world::{Kind, Label, Scene, Start, key_of};
use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Position, Rect};
use ratatui::style::Stylize;
use ratatui::text::Line;

use self::viewport::{Contents, Viewport};
use crate::bookmarks::{self, Bookmark};
use crate::session::screenshot;
use crate::tui::context::{Question, Request, Severity, UiContext};
use crate::tui::invocation::Invocation;
use crate::tui::keys::Binding;
use crate::tui::page::{MouseAction, Page, bound_to};
use crate::tui::widgets::{Rows, clean, fit, note, panel, wrapped};

const GO_TO: Question = Question::Text("Latitude, longitude");

const KEYS: &[Binding<Map>] = &[
    Binding { keys: &[Char('t')], help: "teleport", act: |map, context, _| map.teleport(context) },
    Binding { keys: &[Enter], help: "pick", act: |map, context, _| map.pick(context) },
    Binding {
        keys: &[Char('+'), Char('-')],
        help: "zoom",
        act: |map, context, key| map.view.zoom([0.5, 2.0][key], &context.status),
    },
    Binding {
        keys: &[Left, Right, Up, Down],
        help: "cursor",
        act: |map, context, key| {
            map.view.move_cursor([[-2.0, 0.0], [2.0, 0.0], [0.0, -1.0], [0.0, 1.0]][key], &context.status)
        },
    },
    Binding { keys: &[Char('f')], help: "follow the car", act: |map, _, _| map.view.cursor = None },
    Binding {
        keys: &[Char('o')],
        help: "go to coordinates",
        act: |_, context, _| context.request(Request::Ask(GO_TO)),
    },
    Binding {
        keys: &[Char('b')],
        help: "bookmark the car's place",
        act: |_, context, _| context.request(Request::Ask(Question::Text("Bookmark"))),
    },
    Binding {
        keys: &[Char('p'), Char('n')],
        help: "last, next bookmark",
        act: |map, context, key| {
            map.rows.selected =
                (map.rows.selected + [map.bookmarks.len().max(1) - 1, 1][key]) % map.bookmarks.len().max(1);
            map.visit(context);
        },
    },
    Binding {
        keys: &[Char('x')],
        help: "forget that bookmark",
        act: |map, context, _| map.remove_bookmark(context),
    },
    Binding {
        keys: &[Char('M')],
        help: "move the picked to the cursor",
        act: |map, context, _| map.edit("move", context),
    },
    Binding {
        keys: &[Char('R')],
        help: "remove the picked",
        act: |map, context, _| map.edit("remove", context),
    },
    Binding {
        keys: &[Char('A')],
        help: "add at the cursor",
        act: |map, context, _| map.edit("add", context),
    },
    Binding { keys: &[Char('y')], help: "save PNG", act: |map, context, _| map.export(context) },
];

/// The Map tab, with its picked object and bookmarks.
#[derive(Default)]
pub struct Map {
    scene: Option<Scene>,
    view: Viewport,
    picked: Option<Label>,
    bookmarks: Vec<Bookmark>,
    rows: Rows,
}

impl Map {
    fn picked_key(&self) -> Option<u64> {
        self.picked.as_ref().map(|picked| key_of(&picked.id))
    }

    /// The free camera stays as high above the ground as it is.
    fn teleport(&mut self, context: &mut UiContext) {
        let Viewpoint { start, pitch_rad } = context.status.view.state.viewpoint();
        let to = self.view.place(&context.status);
        let place = match &self.scene {
            Some(Scene::World(world)) if pitch_rad.is_some() => world.as_high_as(start.place, to),
            Some(Scene::World(world)) => world.ground_m(to.y, to.x).map(|alt_m| Geodetic::above(to, alt_m)),
            _ => Ok(Geodetic::above(to, start.place.alt_m)),
        };
        match place {
            Ok(place) => self.go(Viewpoint { start: Start { place, ..start }, pitch_rad }, context),
            Err(error) => context.notify(Severity::Error, error),
        }
    }

    fn go(&mut self, spot: Viewpoint, context: &mut UiContext) {
        if context.status.replay_s.is_some() {
            return context.notify(Severity::Plain, "A replay goes where its trial went.");
        }
        context.session.command(Command::Teleport(spot));
        self.view.cursor = None;
    }

    fn visit(&mut self, context: &mut UiContext) {
        match self.bookmarks.get(self.rows.selected) {
            Some(bookmark) => self.go(bookmark.viewpoint(), context),
            None => context.notify(Severity::Plain, "There is no bookmark here yet. Press b to set one."),
        }
    }

    fn change_bookmarks(&mut self, change: impl FnOnce(&mut Vec<Bookmark>), context: &mut UiContext) {
        bookmarks::change(change).unwrap_or_else(|error| context.notify(Severity::Error, error));
        self.read_bookmarks(context);
    }

    fn read_bookmarks(&mut self, context: &mut UiContext) {
        let found = self.scene.as_ref().map_or(Ok(Vec::new()), bookmarks::of);
        self.bookmarks =
            found.inspect_err(|error| context.notify(Severity::Error, error)).unwrap_or_default();
    }

    fn remove_bookmark(&mut self, context: &mut UiContext) {
        let Some(gone) = self.bookmarks.get(self.rows.selected).cloned() else { return };
        context.notify(Severity::Plain, format!("Forgot {}", gone.name));
        self.change_bookmarks(|all| all.retain(|other| *other != gone), context);
    }

    /// What is under the cursor, or else within a few cells of it.
    fn pick(&mut self, context: &mut UiContext) {
        let Some(Scene::World(world)) = &self.scene else {
            return context
                .notify(Severity::Plain, "A street has no objects. Build it into a world for those.");
        };
        let place = self.view.place(&context.status);
        let reach_m = 3.0 * self.view.cell_m();
        let found = world.ray(Geodetic::above(place, 10_000.0), 0.0, -90.0).and_then(|hit| match hit {
            Some(hit) if hit.object.is_none() => {
                Ok(world.nearest(hit.place)?.filter(|near| near.distance_m < reach_m))
            }
            hit => Ok(hit),
        });
        self.picked = found
            .inspect_err(|error| context.notify(Severity::Error, error))
            .ok()
            .flatten()
            .and_then(|hit| hit.object);
    }

    /// Through the command's own form, which has the rest of its flags.
    fn edit(&mut self, change: &str, context: &mut UiContext) {
        let Some(Scene::World(world)) = &self.scene else {
            return context.notify(Severity::Plain, "Only a world can be edited.");
        };
        let invocation = Invocation::new(&format!("edit {change}")).with("world", world.path());
        let place = self.view.place(&context.status);
        let [lat, lon] = [place.y, place.x].map(|degrees| format!("{degrees:.7}"));
        let invocation = match (change, &self.picked) {
            ("add", _) => invocation.with("at", format!("{lat},{lon}")),
            (_, Some(picked)) => invocation.with("id", &picked.id).with("lat", lat).with("lon", lon),
            (_, None) => {
                return context.notify(Severity::Plain, "Pick an object first, with Enter or a click.");
            }
        };
        context.request(Request::Form(invocation));
    }

    fn export(&self, context: &mut UiContext) {
        let Some(scene) = &self.scene else { return };
        let picture = self.view.export(&Contents {
            scene,
            status: &context.status,
            bookmarks: &self.bookmarks,
            picked: self.picked_key(),
        });
        context.report(picture.and_then(|picture| screenshot::save(&picture, scene.path(), "map")));
    }

    fn draw_side(&mut self, frame: &mut Frame, area: Rect) {
        let [object, list] =
            Layout::vertical([Fill(1), Length((self.bookmarks.len() as u16).clamp(1, 6) + 2)]).areas(area);
        let lines = match &self.picked {
            Some(picked) => {
                let attributes = picked.attributes.iter().map(|(name, value)| {
                    Line::from(vec![clean(format!("{name} ")).dim(), clean(value).into()])
                });
                [
                    Line::from(clean(&picked.id)).bold(),
                    Line::from(if picked.kind == Kind::Road {
                        "R removes it"
                    } else {
                        "M moves it, R removes it"
                    })
                    .dim(),
                ]
                .into_iter()
                .chain(attributes)
                .collect()
            }
            None => vec![Line::from("Click, or move the cursor and press Enter, to pick an object.").dim()],
        };
        let inside = panel(frame, self.picked.as_ref().map_or("Object", |picked| picked.kind.name()), object);
        frame.render_widget(wrapped(lines), inside);
        let list = panel(frame, "Bookmarks", list);
        let bookmarks = &self.bookmarks;
        if bookmarks.is_empty() {
            frame.render_widget(Line::from("b sets one").dim(), list);
        }
        self.rows.draw(frame, list, bookmarks.len(), |row, width| fit(&bookmarks[row].name, width).into());
    }
}

fn coordinates(text: &str) -> Result<LonLat> {
    let numbers: Option<Vec<f64>> =
        text.split([',', ' ', ';']).filter(|word| !word.is_empty()).map(|word| word.parse().ok()).collect();
    match numbers.as_deref() {
        Some(&[lat, lon]) if Geodetic::new(lat, lon, 0.0).is_valid() => Ok(LonLat::new(lon, lat)),
        _ => Err(Error::usage(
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
        self.view.is_busy()
    }

    fn mouse(&mut self, action: MouseAction, at: Position, context: &mut UiContext) -> bool {
        match (action, self.view.place_at(at)) {
            (MouseAction::Scroll(is_up), _) => self.view.zoom(if is_up { 0.5 } else { 2.0 }, &context.status),
            // The first of the two clicks has set the cursor, and may have moved the map.
            (MouseAction::DoubleClick, Some(_)) => self.teleport(context),
            (_, Some(place)) => {
                self.view.cursor = Some(place);
                if action == MouseAction::Click {
                    self.pick(context);
                }
            }
            (_, None) if self.rows.click(at) => self.visit(context),
            _ => {}
        }
        true
    }

    fn answer(&mut self, question: Question, text: &str, context: &mut UiContext) {
        if question == GO_TO {
            return coordinates(text).map_or_else(
                |error| context.notify(Severity::Error, error),
                |place| (self.view.cursor, self.view.sheet.middle) = (Some(place), place),
            );
        }
        let Some(scene) = &self.scene else { return };
        let name =
            if text.is_empty() { format!("Place {}", self.bookmarks.len() + 1) } else { text.to_owned() };
        let bookmark = Bookmark::new(&name, scene, context.status.view.state.viewpoint());
        self.change_bookmarks(|all| all.push(bookmark), context);
        self.rows.selected = self.bookmarks.len().saturating_sub(1);
    }

    fn draw(&mut self, frame: &mut Frame, area: Rect, context: &mut UiContext) {
        let Some(scene) = context.status.view.scene.clone() else {
            let inside = panel(frame, "Map", area);
            return note(frame, "Open a street or a world to see its map.", inside);
        };
        if !self.scene.as_ref().is_some_and(|shown| shown.is(&scene)) {
            *self = Self { scene: Some(scene.clone()), ..Self::default() };
            self.read_bookmarks(context);
        }
        let [left, side] = Layout::horizontal([Fill(1), Length((area.width / 4).clamp(26, 40))]).areas(area);
        let place = self.view.place(&context.status);
        let width_m = self.view.sheet.width_m;
        let left =
            panel(frame, &format!("{:.5}, {:.5}  {} across", place.y, place.x, length_label(width_m)), left);
        let contents = Contents {
            scene: &scene,
            status: &context.status,
            bookmarks: &self.bookmarks,
            picked: self.picked_key(),
        };
        self.view.draw(frame, left, &contents, &mut context.pictures);
        self.draw_side(frame, side);
    }
}
