//! A map of routes, with their distances and a numbered list of what lies along them.

use eigendrive_core::Result;
use eigendrive_core::geo::{Chart, LonLat, Vec2};
use eigendrive_render::canvas::{Canvas, Colour, DIM, PANEL, WHITE, painted_over, text_width, wrapped};
use eigendrive_world::Scene;
use image::{RgbImage, imageops};

use crate::figure_image::BACKGROUND;
use crate::map::MapView;

const MAP_PX: usize = 900;
const LIST_PX: f32 = 620.0;
const TEXT: f32 = 19.0;
const ROW: f32 = 28.0;
const ROUTE: Colour = [40, 130, 255, 255];
const MARK: Colour = [255, 170, 60, 255];
const MARK_PX: f32 = 12.0;

/// A route to draw.
pub struct MappedRoute<'a> {
    /// The heading of its list.
    pub title: String,
    /// A place at each metre.
    pub line: &'a [LonLat],
    /// What to list, in order. Those with a distance along the route are also marked on the map.
    pub marks: &'a [(Option<f64>, String)],
}

/// Draws each route over the scene with north up, one below the other.
pub fn draw(scene: &Scene, routes: &[MappedRoute]) -> Result<RgbImage> {
    let pages: Vec<_> = routes
        .iter()
        .filter(|route| route.line.len() > 1)
        .map(|route| page(scene, route))
        .collect::<Result<_>>()?;
    let height = pages.iter().map(RgbImage::height).sum::<u32>().max(1);
    let mut all = RgbImage::from_pixel(MAP_PX as u32 + LIST_PX as u32, height, BACKGROUND.into());
    let mut top = 0;
    for page in &pages {
        imageops::replace(&mut all, page, 0, top);
        top += i64::from(page.height());
    }
    Ok(all)
}

fn view_of(line: &[LonLat]) -> MapView {
    let chart = Chart::at(line[0]);
    let [low, high] = line
        .iter()
        .map(|&place| chart.xy(place))
        .fold([Vec2::zeros(); 2], |[low, high], point| [low.inf(&point), high.sup(&point)]);
    MapView {
        middle: chart.lon_lat((low + high) / 2.0),
        width_m: f64::from(1.2 * (high - low).max() + 20.0),
        size: [MAP_PX; 2],
    }
}

fn page(scene: &Scene, route: &MappedRoute) -> Result<RgbImage> {
    let view = view_of(route.line);
    let title = wrapped(&format!("{} m: {}", route.line.len() - 1, route.title), 1.2 * TEXT, LIST_PX - 40.0);
    let height = (MAP_PX as f32).max(ROW * (title.len() + route.marks.len() + 2) as f32);
    let mut page = RgbImage::from_pixel(MAP_PX as u32 + LIST_PX as u32, height as u32, BACKGROUND.into());
    imageops::replace(&mut page, &view.draw(scene, 1.5, None)?, 0, 0);
    let pixels: Vec<_> =
        route.line.iter().map(|&place| MAP_PX as f32 * Vec2::from(view.shares_of(place))).collect();
    Ok(painted_over(&page, 1.0, |canvas| {
        canvas.line(pixels.iter().map(|&pixel| pixel.into()), 4.0, ROUTE);
        distances(canvas, &pixels);
        let left = MAP_PX as f32 + 20.0;
        for (at, line) in title.iter().enumerate() {
            canvas.text(line, [left, ROW * (at as f32 + 1.2)], 0.0, 1.2 * TEXT, WHITE);
        }
        let mut taken = Vec::<Vec2>::new();
        for (at, (station_m, text)) in route.marks.iter().enumerate() {
            let y = ROW * (title.len() + at + 2) as f32;
            canvas.text(
                text,
                [left + 125.0, y],
                0.0,
                TEXT * ((LIST_PX - 155.0) / text_width(text, TEXT)).min(1.0),
                WHITE,
            );
            let Some(station_m) = station_m else { continue };
            canvas.text(&format!("{station_m:.0} m"), [left + 112.0, y], 1.0, TEXT, DIM);
            numbered(canvas, Vec2::new(left + MARK_PX, y - 6.0), at + 1);
            let (point, right) = beside(&pixels, *station_m as usize);
            let places = (1u8..40).map(|step| point + right * 2.3 * MARK_PX * f32::from(step));
            let free = places
                .into_iter()
                .find(|place| taken.iter().all(|other| (other - place).norm() > 2.1 * MARK_PX));
            taken.push(free.unwrap_or(point));
            canvas.line([point.into(), free.unwrap_or(point).into()], 1.5, MARK);
        }
        let numbers = (1..).zip(route.marks).filter(|(_, mark)| mark.0.is_some());
        numbers.zip(taken).for_each(|((number, _), place)| numbered(canvas, place, number));
    }))
}

/// A point of the route in the picture, and the direction to its right.
fn beside(pixels: &[Vec2], metre: usize) -> (Vec2, Vec2) {
    let at = metre.min(pixels.len() - 1);
    let along = pixels[at.max(1)] - pixels[at.max(1) - 1];
    (pixels[at], Vec2::new(-along.y, along.x).try_normalize(1e-9).unwrap_or(Vec2::x()))
}

fn numbered(canvas: &mut Canvas, middle: Vec2, number: usize) {
    canvas.disc(middle.into(), MARK_PX, MARK);
    canvas.text(&number.to_string(), [middle.x, middle.y + 6.0], 0.5, 17.0, [0, 0, 0, 255]);
}

/// Ticks at round distances, on the route's left.
fn distances(canvas: &mut Canvas, pixels: &[Vec2]) {
    let mut steps_m = (1..6).flat_map(|power| [1, 2, 5].map(|digit| digit * 10usize.pow(power)));
    let step_m = steps_m.find(|step_m| pixels.len() / step_m <= 14).unwrap_or(pixels.len());
    for metre in (0..pixels.len()).step_by(step_m) {
        let (point, right) = beside(pixels, metre);
        let label = format!("{metre} m");
        let size = Vec2::new(text_width(&label, 16.0) + 8.0, 20.0);
        let middle = point - right * 12.0 - right.component_mul(&size) / 2.0;
        canvas.line([point.into(), middle.into()], 2.0, ROUTE);
        canvas.rectangle((middle - size / 2.0).into(), size.into(), PANEL);
        canvas.text(&label, [middle.x, middle.y + 5.0], 0.5, 16.0, WHITE);
    }
}
