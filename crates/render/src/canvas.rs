//! Shapes and text on a picture of premultiplied RGBA, in units that are `scale` pixels each.

use std::sync::{LazyLock, Mutex, PoisonError};

use ab_glyph::{Font, FontArc, FontRef, FontVec, ScaleFont};
use foldhash::HashMap;
use image::RgbImage;
use tiny_skia::{FillRule, LineCap, LineJoin, Paint, PathBuilder, PixmapMut, Stroke, Transform};

/// Red, green, blue and alpha, not premultiplied.
pub type Colour = [u8; 4];

/// The dark, slightly transparent background of panels.
pub const PANEL: Colour = [12, 14, 18, 215];
/// The colour of main text.
pub const WHITE: Colour = [245, 247, 250, 255];
/// The colour of secondary text.
pub const DIM: Colour = [175, 183, 195, 255];
/// The colour of what is switched off, and of empty scales.
pub const FAINT: Colour = [62, 68, 80, 255];
/// The light blue of what is selected or active.
pub const ACCENT: Colour = [90, 200, 250, 255];

static BUILT_IN: LazyLock<FontArc> = LazyLock::new(|| {
    FontArc::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT).expect("the built-in font is sound")
});

/// The built-in font, or for other scripts, whichever of the system's has the character.
fn font_for(character: char) -> FontArc {
    static SYSTEM: LazyLock<fontdb::Database> = LazyLock::new(|| {
        let mut fonts = fontdb::Database::new();
        fonts.load_system_fonts();
        fonts
    });
    static FOUND: LazyLock<Mutex<HashMap<char, FontArc>>> = LazyLock::new(Mutex::default);
    if BUILT_IN.glyph_id(character).0 != 0 {
        return BUILT_IN.clone();
    }
    let mut found = FOUND.lock().unwrap_or_else(PoisonError::into_inner);
    let load = |data: &[u8], index| {
        FontRef::try_from_slice_and_index(data, index).ok().filter(|font| font.glyph_id(character).0 != 0)?;
        FontVec::try_from_vec_and_index(data.to_vec(), index).ok().map(FontArc::new)
    };
    let known = found
        .get(&character)
        .or_else(|| found.values().find(|font| font.glyph_id(character).0 != 0))
        .cloned();
    let font = known
        .or_else(|| SYSTEM.faces().find_map(|face| SYSTEM.with_face_data(face.id, load)?))
        .unwrap_or_else(|| BUILT_IN.clone());
    found.insert(character, font.clone());
    font
}

/// Whether the built-in font or one of the system's can draw a character.
pub fn has_glyph(character: char) -> bool {
    font_for(character).glyph_id(character).0 != 0
}

fn advance(character: char, size: f32) -> f32 {
    let font = font_for(character);
    font.as_scaled(size).h_advance(font.glyph_id(character))
}

/// The width of one line of text, in the units of `size`.
pub fn text_width(text: &str, size: f32) -> f32 {
    text.chars().map(|character| advance(character, size)).sum()
}

/// Breaks text into lines of at most `width`: at spaces, or anywhere if there are none.
pub fn wrapped(text: &str, size: f32, width: f32) -> Vec<String> {
    let mut lines = Vec::new();
    for paragraph in text.lines() {
        let mut line = String::new();
        let mut used = 0.0;
        for character in
            paragraph.chars().map(|character| if character.is_control() { ' ' } else { character })
        {
            if used + advance(character, size) > width && character != ' ' {
                let rest = line.rfind(' ').map(|space| line.split_off(space + 1)).unwrap_or_default();
                used = text_width(&rest, size);
                lines.push(std::mem::replace(&mut line, rest));
            }
            line.push(character);
            used += advance(character, size);
        }
        lines.push(line);
    }
    lines
}

/// Draws anti-aliased shapes and text into borrowed pixels, with the origin at the top left.
pub struct Canvas<'a> {
    pixels: PixmapMut<'a>,
    scale: f32,
}

fn paint([r, g, b, a]: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(r, g, b, a);
    paint
}

fn through(points: impl IntoIterator<Item = [f32; 2]>) -> PathBuilder {
    let mut path = PathBuilder::new();
    points
        .into_iter()
        .for_each(|[x, y]| if path.is_empty() { path.move_to(x, y) } else { path.line_to(x, y) });
    path
}

/// Adds full alpha to a colour.
pub fn opaque([r, g, b]: [u8; 3]) -> Colour {
    [r, g, b, 255]
}

/// A copy of a picture with something painted over it.
pub fn painted_over(picture: &RgbImage, scale: f32, paint: impl FnOnce(&mut Canvas)) -> RgbImage {
    let mut rgba: Vec<_> = picture.pixels().flat_map(|pixel| opaque(pixel.0)).collect();
    if let Some(pixels) = PixmapMut::from_bytes(&mut rgba, picture.width(), picture.height()) {
        paint(&mut Canvas { pixels, scale });
    }
    let rgb = rgba.as_chunks::<4>().0.iter().flat_map(|&[r, g, b, _]| [r, g, b]).collect();
    RgbImage::from_raw(picture.width(), picture.height(), rgb).expect("it has the same size")
}

impl<'a> Canvas<'a> {
    /// Clears the picture. `None` if it has no pixels.
    pub fn new(rgba: &'a mut [u8], [width, height]: [usize; 2], scale: f32) -> Option<Self> {
        rgba.fill(0);
        Some(Self { pixels: PixmapMut::from_bytes(rgba, width as u32, height as u32)?, scale })
    }

    /// With `width`, the outline only.
    fn draw(&mut self, path: PathBuilder, width: Option<f32>, colour: Colour) {
        let Some(path) = path.finish() else {
            return;
        };
        let transform = Transform::from_scale(self.scale, self.scale);
        match width {
            Some(width) => self.pixels.stroke_path(
                &path,
                &paint(colour),
                &Stroke { width, line_cap: LineCap::Round, line_join: LineJoin::Round, ..Stroke::default() },
                transform,
                None,
            ),
            None => self.pixels.fill_path(&path, &paint(colour), FillRule::Winding, transform, None),
        }
    }

    /// Strokes a polyline, with round ends and joins.
    pub fn line(&mut self, points: impl IntoIterator<Item = [f32; 2]>, width: f32, colour: Colour) {
        self.draw(through(points), Some(width), colour);
    }

    /// Fills a polygon, by the non-zero winding rule.
    pub fn polygon(&mut self, corners: impl IntoIterator<Item = [f32; 2]>, colour: Colour) {
        self.draw(through(corners), None, colour);
    }

    /// Fills a rectangle, given its top left corner and its size.
    pub fn rectangle(&mut self, [x, y]: [f32; 2], [width, height]: [f32; 2], colour: Colour) {
        self.polygon([[x, y], [x + width, y], [x + width, y + height], [x, y + height]], colour);
    }

    /// Fills a circle, given its centre.
    pub fn disc(&mut self, [x, y]: [f32; 2], radius: f32, colour: Colour) {
        let mut path = PathBuilder::new();
        path.push_circle(x, y, radius);
        self.draw(path, None, colour);
    }

    /// A background with round corners, from the top left.
    pub fn panel(&mut self, [width, height]: [f32; 2]) {
        let mut path = PathBuilder::new();
        let radius = 12.0;
        path.move_to(radius, 0.0);
        for ([x, y], [dx, dy]) in [
            ([width, 0.0], [1.0, 0.0]),
            ([width, height], [0.0, 1.0]),
            ([0.0, height], [-1.0, 0.0]),
            ([0.0, 0.0], [0.0, -1.0]),
        ] {
            path.line_to(x - dx * radius, y - dy * radius);
            path.quad_to(x, y, x - dy * radius, y + dx * radius);
        }
        self.draw(path, None, PANEL);
    }

    /// Draws one line of text. `anchor` is 0 to start at the point on the baseline, and 1 to end there.
    pub fn text(&mut self, text: &str, [x, y]: [f32; 2], anchor: f32, size: f32, colour: Colour) {
        let mut x = x - anchor * text_width(text, size);
        let [width, height] = [self.pixels.width(), self.pixels.height()].map(|side| side as i32);
        for character in text.chars() {
            let font = font_for(character);
            let glyph = font
                .glyph_id(character)
                .with_scale_and_position(size * self.scale, (x * self.scale, (y * self.scale).round()));
            x += advance(character, size);
            let Some(outline) = font.outline_glyph(glyph) else {
                continue;
            };
            let pixels = self.pixels.data_mut().as_chunks_mut::<4>().0;
            let corner = outline.px_bounds().min;
            outline.draw(|across, down, coverage| {
                let [column, row] = [corner.x as i32 + across as i32, corner.y as i32 + down as i32];
                if (0..width).contains(&column) && (0..height).contains(&row) {
                    // The font is light, and would look faint on a dark ground.
                    let pixel = &mut pixels[(row * width + column) as usize];
                    let share = (1.35 * coverage).min(1.0);
                    *pixel = std::array::from_fn(|channel| {
                        (f32::from(pixel[channel]) * (1.0 - share) + f32::from(colour[channel]) * share) as u8
                    });
                }
            });
        }
    }
}
