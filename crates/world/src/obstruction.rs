//! What stands in the way of each of many short lines. One pass over the world answers for them all, so that each
//! object is meshed once.

use eigendrive_core::Result;
use eigendrive_core::geo::{Geodetic, Ray, Sphere, Vec3d};
use rayon::prelude::*;

use crate::{Content, Hit, Label, Link, Object, World};

/// A line, with its index among all that were asked about.
struct Probe {
    index: usize,
    ray: Ray,
    bounds: Sphere,
}

impl World {
    /// For each line between two points in ECEF, the first surface along it. Edits that add objects are left out.
    #[doc(hidden)]
    pub fn obstructions(&self, lines: &[[Vec3d; 2]]) -> Result<Vec<Option<Hit>>> {
        let probe = |(index, &[from, to]): (usize, &[Vec3d; 2])| {
            let ray = Ray { from, direction: (to - from).try_normalize(1e-3)? };
            Some(Probe {
                index,
                ray,
                bounds: Sphere { centre: from.lerp(&to, 0.5), radius_m: (to - from).norm() / 2.0 },
            })
        };
        let probes: Vec<_> = lines.iter().enumerate().filter_map(probe).collect();
        let probes: Vec<_> = probes.iter().collect();
        let mut first = vec![None::<Hit>; lines.len()];
        for &root in self.header().terrain.iter().chain(&self.header().city) {
            for (index, hit) in self.hits_below(root, &probes)? {
                if first[index].as_ref().is_none_or(|known| hit.distance_m < known.distance_m) {
                    first[index] = Some(hit);
                }
            }
        }
        Ok(first)
    }

    fn hits_below(&self, link: Link, probes: &[&Probe]) -> Result<Vec<(usize, Hit)>> {
        let node = self.cached(link)?;
        let edits = self.edits();
        let in_parts = node.parts.par_iter().enumerate().map(|(index, part)| {
            let probes = meeting(probes, &part.bounds);
            match (part.child, &node.content) {
                _ if probes.is_empty() => Ok(Vec::new()),
                (Some(child), _) => self.hits_below(child, &probes),
                (None, Content::Terrain(tile)) => Ok(hits(&tile.chunk_triangles(index), &probes, None)),
                (None, Content::Objects(lists)) => {
                    let mut found = Vec::new();
                    for object in lists[index].iter().filter(|object| !edits.hidden.contains(&object.key)) {
                        let probes = meeting(&probes, &object.bounds());
                        if !probes.is_empty() {
                            found.extend(hits(&self.triangles_of(object)?, &probes, Some(object)));
                        }
                    }
                    Ok(found)
                }
            }
        });
        Ok(in_parts.collect::<Result<Vec<_>>>()?.concat())
    }
}

fn meeting<'a>(probes: &[&'a Probe], bounds: &Sphere) -> Vec<&'a Probe> {
    probes
        .iter()
        .copied()
        .filter(|probe| bounds.distance_m(probe.bounds.centre) <= probe.bounds.radius_m)
        .collect()
}

fn hits(triangles: &[[Vec3d; 3]], probes: &[&Probe], object: Option<&Object>) -> Vec<(usize, Hit)> {
    let mut found = Vec::new();
    // Neighbouring triangles share a sphere, which most lines miss.
    for some in triangles.chunks(8) {
        let centre = some[some.len() / 2][0];
        let radius_m =
            some.iter().flatten().map(|corner| (corner - centre).norm_squared()).fold(0.0, f64::max).sqrt();
        for Probe { index, ray, bounds } in meeting(probes, &Sphere { centre, radius_m }) {
            let distances_m = some.iter().filter_map(|&triangle| ray.hits(triangle));
            found.extend(distances_m.filter(|&distance_m| distance_m < 2.0 * bounds.radius_m).map(
                |distance_m| {
                    let place = Geodetic::from_ecef(ray.from + ray.direction * distance_m);
                    (*index, Hit { place, distance_m, object: object.map(Label::of) })
                },
            ));
        }
    }
    found
}
