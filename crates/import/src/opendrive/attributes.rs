//! Reads the values of a file's elements.

use eigendrive_core::xml::Element;

use super::geometry::Cubic;

/// Where a file says that there is no limit.
const UNLIMITED_MPS: f32 = 130.0 / 3.6;

pub fn children<'a>(element: &'a Element, name: &'a str) -> impl Iterator<Item = &'a Element> {
    element.children.iter().filter(move |child| child.name == name)
}

pub fn grandchildren<'a>(
    element: &'a Element,
    outer: &'a str,
    inner: &'a str,
) -> impl Iterator<Item = &'a Element> {
    children(element, outer).flat_map(move |child| children(child, inner))
}

/// In lower case, and empty if the attribute is missing.
pub fn word(element: &Element, name: &str) -> String {
    element.attribute(name).unwrap_or_default().trim().to_ascii_lowercase()
}

/// Only a finite one. A writer in a German locale leaves a comma for the point.
pub fn number(element: &Element, name: &str) -> Option<f64> {
    element.attribute(name)?.trim().replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
}

/// The attributes `a` to `d`, with a suffix. One that is missing is 0, but one that is no number is a mistake.
pub fn coefficients(element: &Element, suffix: &str) -> Option<Cubic> {
    let [a, b, c, d] = ["a", "b", "c", "d"].map(|letter| {
        let name = format!("{letter}{suffix}");
        element.attribute(&name).map_or(Some(0.0), |_| number(element, &name))
    });
    Some([a?, b?, c?, d?])
}

/// An attribute in the element's `unit`, or if it has none, in units of `usual_mps`.
pub fn speed_mps(element: &Element, name: &str, usual_mps: f64) -> Option<f32> {
    if word(element, name) == "no limit" {
        return Some(UNLIMITED_MPS);
    }
    let unit_mps = match &word(element, "unit")[..] {
        "m/s" => 1.0,
        "km/h" | "kmh" => 1.0 / 3.6,
        "mph" => 0.447_04,
        _ => usual_mps,
    };
    Some((number(element, name)? * unit_mps) as f32).filter(|mps| (1.0..=140.0).contains(mps))
}
