//! CityGML 1.0 to 3.0, PLATEAU's included, one member at a time. Each is taken at its finest level of detail.
//! Appearances tend to come last, so the file is read twice.

use eigendrive_core::geo::{Geodetic, Vec2};
use eigendrive_core::xml::Element;
use eigendrive_core::{Result, text};
use eigendrive_world::Rgb;
use foldhash::HashMap;
use rayon::prelude::*;

use super::model::{BROKEN_POLYGON, Model, NO_SURFACES, ObjectBuilder, Polygon};
use crate::feature::Attributes;
use crate::raster::Layer;
use crate::read_context::{BROKEN, ReadContext};

const POLYGONS: [&str; 4] = ["Polygon", "Triangle", "Rectangle", "PolygonPatch"];
/// Rooms cannot be seen, and a template's polygons are not where the object is.
const UNSEEN: [&str; 6] =
    ["Room", "BuildingRoom", "IntBuildingInstallation", "ImplicitGeometry", "ClosureSurface", "appearance"];

#[derive(Default)]
struct Appearances {
    images: Vec<String>,
    /// By a ring's id: its image, and its points' places in it.
    rings: HashMap<String, (usize, Vec<Vec2>)>,
    /// By a surface's id.
    colours: HashMap<String, Rgb>,
}

pub fn read(context: &ReadContext) -> Result<Vec<Layer>> {
    let named = system_name(context)?;
    let crs = context.crs(named.as_deref())?;
    let north_first = crs.is_north_first() && !named.is_some_and(|name| name.contains("CRS84"));
    let builder = ObjectBuilder::new(context, crs, north_first);
    let appearances = appearances(context)?;
    let mut members = context.elements(&["cityObjectMember", "featureMember"])?;
    if context.takes_terrain {
        // One relief may have millions of triangles.
        members = members.detaching("TINRelief", "Triangle");
    }
    members.enumerate().par_bridge().try_for_each(|(number, member)| {
        let member = member?;
        if member.name != "Triangle" {
            return member
                .children
                .first()
                .map_or(Ok(()), |object| emit(&builder, &appearances, object, number));
        }
        let Some(triangle) = polygon(&builder, &appearances, &member) else {
            context.fault(BROKEN_POLYGON, "a triangle of the relief");
            return Ok(());
        };
        builder.add_relief(&triangle)
    })?;
    builder.finish()
}

/// The first that the file gives, which is nearly always at its start.
fn system_name(context: &ReadContext) -> Result<Option<String>> {
    let head = text::head(&context.input.path)?;
    if let Some(name) = head.split_once("srsName").and_then(|(_, rest)| rest.split(['"', '\'']).nth(1)) {
        return Ok(Some(name.to_owned()));
    }
    let mut geometries = context.elements(&["Envelope", "Solid", "MultiSurface", "Polygon"])?;
    let first = geometries.next().transpose()?;
    Ok(first.and_then(|geometry| geometry.attribute("srsName").map(str::to_owned)))
}

fn emit(builder: &ObjectBuilder, appearances: &Appearances, object: &Element, number: usize) -> Result<()> {
    if ["CityObjectGroup", "Appearance"].contains(&&object.name[..]) {
        return Ok(());
    }
    let context = builder.context;
    let id =
        object.attribute("id").map_or_else(|| format!("{}/#{}", context.stem(), number + 1), str::to_owned);
    let has = |names: &[&str]| names.iter().any(|name| object.name == *name || object.first(name).is_some());
    if object.name.contains("Relief")
        && has(&["MassPointRelief", "BreaklineRelief", "RasterRelief", "controlPoint"])
    {
        context.fault("relief of points, breaklines or a grid, of which only triangles are read", &id);
    }
    let mut found = Vec::new();
    find_polygons(object, 1, None, appearances, &mut found);
    let mut attributes = Vec::new();
    find_attributes(object, &mut attributes);
    let finest = found.iter().map(|&(level, ..)| level).max();
    let polygons = found
        .iter()
        .filter(|&&(level, ..)| Some(level) == finest)
        .map(|&(_, colour, element)| Some(Polygon { colour, ..polygon(builder, appearances, element)? }));
    let without_polygons = match () {
        () if !found.is_empty() => BROKEN,
        () if has(&["ImplicitGeometry"]) => "object of implicit geometry, which is not read, skipped",
        () if has(&["Point", "LineString", "Curve"]) => NO_SURFACES,
        () => BROKEN,
    };
    builder.emit(Model {
        id,
        class: &object.name,
        attributes,
        polygons: polygons.collect(),
        without_polygons,
    })
}

fn appearances(context: &ReadContext) -> Result<Appearances> {
    let mut all = Appearances::default();
    let id = |reference: &str| reference.trim().trim_start_matches('#').to_owned();
    for element in context.elements(&["ParameterizedTexture", "X3DMaterial"])? {
        let element = element?;
        if let Some(image) = element.first("imageURI") {
            for list in element.all("TexCoordList") {
                // Version 3 names the rings in elements of their own.
                let rings = list.all("ring");
                for (at, uv) in list.all("textureCoordinates").into_iter().enumerate() {
                    let ring =
                        uv.attribute("ring").or(rings.get(at).map(|ring| &ring.text[..])).unwrap_or_default();
                    let uv = uv
                        .numbers()
                        .unwrap_or_default()
                        .as_chunks()
                        .0
                        .iter()
                        .map(|&[u, v]| Vec2::new(u as f32, v as f32))
                        .collect();
                    all.rings.entry(id(ring)).or_insert((all.images.len(), uv));
                }
            }
            all.images.push(image.text.trim().to_owned());
        } else if let Some(&[r, g, b]) = element.first("diffuseColor").and_then(Element::numbers).as_deref() {
            all.colours.extend(
                element
                    .all("target")
                    .iter()
                    .map(|target| (id(&target.text), [r, g, b].map(|share| (255.0 * share) as u8))),
            );
        }
    }
    Ok(all)
}

/// Each polygon with its level of detail and its colour. A solid's links lead to polygons found here anyway.
fn find_polygons<'a>(
    element: &'a Element,
    level: u32,
    colour: Option<Rgb>,
    appearances: &Appearances,
    found: &mut Vec<(u32, Option<Rgb>, &'a Element)>,
) {
    let level =
        element.name.strip_prefix("lod").and_then(|rest| rest.chars().next()?.to_digit(10)).unwrap_or(level);
    let colour = element.attribute("id").and_then(|id| appearances.colours.get(id)).copied().or(colour);
    if POLYGONS.contains(&&element.name[..]) {
        found.push((level, colour, element));
    } else if !UNSEEN.contains(&&element.name[..]) {
        element.children.iter().for_each(|child| find_polygons(child, level, colour, appearances, found));
    }
}

/// Every element that holds only text, outside the geometry. Generic ones carry their names themselves.
fn find_attributes(element: &Element, attributes: &mut Attributes) {
    let is_geometry = |name: &str| {
        name.starts_with("lod")
            || ["boundedBy", "boundary", "consistsOfBuildingPart", "tin", "appearance"].contains(&name)
    };
    for child in element.children.iter().filter(|child| !is_geometry(&child.name)) {
        if !child.children.is_empty() {
            find_attributes(child, attributes);
        } else if !child.text.trim().is_empty() {
            let name = element.attribute("name").filter(|_| child.name == "value").unwrap_or(&child.name);
            attributes.push((name.to_owned(), child.text.trim().to_owned()));
        }
    }
}

fn polygon(builder: &ObjectBuilder, appearances: &Appearances, element: &Element) -> Option<Polygon> {
    let rings = element.all("LinearRing");
    let places = |ring: &&Element| {
        let numbers = ring.children.iter().map(Element::numbers).collect::<Option<Vec<_>>>()?.concat();
        let dimensions = if ring.children.first()?.attribute("srsDimension") == Some("2") { 2 } else { 3 };
        let places = numbers
            .chunks_exact(dimensions)
            .map(|point| builder.place([point[0], point[1], *point.get(2).unwrap_or(&0.0)]));
        places.collect::<Option<Vec<Geodetic>>>()
    };
    let mapping = |ring: &&Element| appearances.rings.get(ring.attribute("id")?);
    let uv = rings.iter().map(|ring| mapping(ring).map(|(_, uv)| uv.clone()).unwrap_or_default()).collect();
    let texture = mapping(rings.first()?).map(|&(image, _)| (appearances.images[image].clone(), uv));
    Some(Polygon { rings: rings.iter().map(places).collect::<Option<_>>()?, colour: None, texture })
}
