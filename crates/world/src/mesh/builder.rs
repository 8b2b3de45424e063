//! Adds polygons and ribbons to a mesh, from each object's own east, north and up.

use std::collections::BTreeMap;
use std::f32::consts::TAU;
use std::sync::Arc;

use eigendrive_core::geo::polygon::sides;
use eigendrive_core::geo::{LocalFrame, Sphere, Vec2, Vec3, Vec3d};
use nalgebra::Matrix3;

use super::style::{Batch, Finish, SurfaceStyle};
use super::{Layout, Mesh, Placed, Textured};
use crate::{Face, Instance, Object, Texture};

/// A plain polygon's finish repeats after this.
const FINISH_M: f32 = 3.0;

/// What a mesh is made for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Drawing,
    /// Rays, which meet no furniture, and meet a tree's crown as a solid.
    Queries,
}

/// The indices of one batch of a part, and where each object's end.
#[derive(Default)]
struct Run {
    indices: Vec<u32>,
    object_ends: Vec<u32>,
}

/// The faces of one part that share a texture.
struct Group {
    texture: Texture,
    indices: Vec<u32>,
    /// In square metres, and in texels.
    areas: [f32; 2],
}

pub struct MeshBuilder {
    pub mesh: Mesh,
    pub purpose: Purpose,
    ecef_from_local: Matrix3<f32>,
    offset: Vec3,
    runs: [Run; 4],
    groups: BTreeMap<u64, Group>,
    models: Vec<Placed>,
    lamps: Vec<Vec3d>,
}

impl MeshBuilder {
    pub fn new(origin: Vec3d, purpose: Purpose) -> Self {
        Self {
            mesh: Mesh { origin, ..Mesh::default() },
            purpose,
            ecef_from_local: Matrix3::identity(),
            offset: Vec3::zeros(),
            runs: Default::default(),
            groups: BTreeMap::new(),
            models: Vec::new(),
            lamps: Vec::new(),
        }
    }

    /// What follows is in this object's axes.
    pub fn begin(&mut self, object: &Object) {
        let frame = LocalFrame::new(object.origin);
        self.ecef_from_local = frame.ecef_from_local.to_rotation_matrix().into_inner().cast();
        self.offset = (frame.origin_ecef - self.mesh.origin).cast();
    }

    pub fn place(&mut self, object: &Object, instance: &Instance) {
        self.models.push(Placed {
            model: Arc::new(instance.model.clone()),
            bounds: object.bounds(),
            origin: object.origin.to_ecef(),
            axes: self.ecef_from_local * instance.axes(),
            scale: instance.scale,
        });
    }

    /// Notes a street lamp that shines down from a point.
    pub fn lamp(&mut self, point: Vec3) {
        self.lamps.push(self.mesh.origin + (self.offset + self.ecef_from_local * point).cast());
    }

    pub fn end_object(&mut self) {
        self.runs.iter_mut().for_each(|run| run.object_ends.push(run.indices.len() as u32));
    }

    pub fn end_part(&mut self) {
        let batches = Batch::ALL.into_iter().zip(std::mem::take(&mut self.runs)).map(|(batch, run)| {
            let start = self.mesh.indices.len() as u32;
            self.mesh.indices.extend(run.indices);
            self.mesh.cluster_ends.extend(run.object_ends.iter().map(|end| start + end));
            (batch, start..self.mesh.indices.len() as u32)
        });
        let batches = batches.collect();
        let textured =
            std::mem::take(&mut self.groups).into_values().map(|Group { texture, indices, areas }| {
                let start = self.mesh.indices.len() as u32;
                let bounds = Sphere::around(indices.iter().map(|&at| Sphere::point(self.mesh.point(at))));
                self.mesh.indices.extend(indices);
                self.mesh.end_cluster();
                let texel_m = (areas[0] / areas[1].max(1.0)).sqrt();
                Textured { indices: start..self.mesh.indices.len() as u32, texture, texel_m, bounds }
            });
        let textured = textured.collect();
        self.mesh.layouts.push(Layout::Objects {
            batches,
            textured,
            models: std::mem::take(&mut self.models),
            lamps: std::mem::take(&mut self.lamps).into(),
        });
    }

    /// `openness` is the share of the sky's light that reaches it.
    pub fn vertex(
        &mut self,
        point: Vec3,
        normal: Vec3,
        uv: Vec2,
        style: &SurfaceStyle,
        openness: f32,
    ) -> u32 {
        let normal = self.ecef_from_local * normal.try_normalize(1e-12).unwrap_or_else(Vec3::z);
        self.mesh.vertices.push(style.vertex(
            self.offset + self.ecef_from_local * point,
            normal,
            uv,
            openness,
        ));
        self.mesh.vertices.len() as u32 - 1
    }

    /// Adds triangles to their style's batch.
    pub fn triangles(&mut self, indices: impl IntoIterator<Item = u32>, style: &SurfaceStyle) {
        if self.purpose == Purpose::Queries && matches!(style.batch, Batch::Furniture | Batch::Billboards) {
            return;
        }
        let run = &mut self.runs[style.batch as usize].indices;
        let front = run.len()..{
            run.extend(indices);
            run.len()
        };
        if style.is_two_sided {
            run.extend_from_within(front.clone());
            run[front.end..].reverse();
        }
    }

    /// A flat polygon.
    pub fn polygon(
        &mut self,
        corners: &[Vec3],
        uv: impl Fn(Vec3) -> Vec2,
        triangles: &[u32],
        style: &SurfaceStyle,
    ) {
        let first = self.mesh.vertices.len() as u32;
        let normal = normal_of(corners, triangles);
        corners.iter().for_each(|&corner| _ = self.vertex(corner, normal, uv(corner), style, 1.0));
        self.triangles(triangles.iter().map(|at| first + at), style);
    }

    /// A flat polygon, on which the finish lies upright and at its usual size.
    pub fn finished_polygon(&mut self, corners: &[Vec3], triangles: &[u32], style: &SurfaceStyle) {
        let normal = normal_of(corners, triangles).try_normalize(1e-12).unwrap_or_else(Vec3::z);
        let across = Vec3::z().cross(&normal).try_normalize(0.05).unwrap_or_else(Vec3::x);
        let up = normal.cross(&across);
        self.polygon(
            corners,
            |point| Vec2::new(point.dot(&across), point.dot(&up)) / FINISH_M,
            triangles,
            style,
        );
    }

    /// Four corners, anticlockwise from the front.
    pub fn quad(&mut self, corners: [Vec3; 4], style: &SurfaceStyle) {
        self.finished_polygon(&corners, &[0, 1, 2, 0, 2, 3], style);
    }

    /// A band through pairs of points, left and right as seen from its front by one who follows it.
    pub fn ribbon(&mut self, pairs: impl IntoIterator<Item = [(Vec3, Vec2); 2]>, style: &SurfaceStyle) {
        self.occluded_ribbon(pairs, [1.0; 2], style);
    }

    /// The same, with the share of the sky's light that reaches its left and its right side.
    pub fn occluded_ribbon(
        &mut self,
        pairs: impl IntoIterator<Item = [(Vec3, Vec2); 2]>,
        openness: [f32; 2],
        style: &SurfaceStyle,
    ) {
        let pairs: Vec<_> = pairs.into_iter().collect();
        for (at, pair) in pairs.iter().enumerate() {
            let along = pairs[(at + 1).min(pairs.len() - 1)][0].0 - pairs[at.saturating_sub(1)][0].0;
            let normal = (pair[1].0 - pair[0].0).cross(&along);
            let [left, right] =
                [0, 1].map(|side| self.vertex(pair[side].0, normal, pair[side].1, style, openness[side]));
            if at > 0 {
                self.triangles([left - 2, right - 2, right, left - 2, right, left], style);
            }
        }
    }

    /// A bar between two points, with a width and a depth. `across` is a unit vector at right angles to it.
    pub fn bar(&mut self, ends: [Vec3; 2], across: Vec3, size_m: [f32; 2], style: &SurfaceStyle) {
        let Some(along) = (ends[1] - ends[0]).try_normalize(1e-3) else { return };
        let u = across * size_m[0] / 2.0;
        let v = along.cross(&across) * size_m[1] / 2.0;
        let ring = [-u - v, u - v, u + v, v - u];
        sides(&ring)
            .for_each(|(a, b)| self.quad([ends[0] + a, ends[0] + b, ends[1] + b, ends[1] + a], style));
        self.quad(ring.map(|corner| ends[1] + corner), style);
        self.quad([3, 2, 1, 0].map(|corner| ends[0] + ring[corner]), style);
    }

    /// A round post or trunk with open ends, of three or more `faces`. It is darker at its foot.
    pub fn post(&mut self, ends: [Vec3; 2], radii_m: [f32; 2], faces: u32, style: &SurfaceStyle) {
        let around = |face: u32| {
            let (north, east) = (face as f32 / faces as f32 * TAU).sin_cos();
            Vec3::new(east, north, 0.0)
        };
        let first = self.mesh.vertices.len() as u32;
        for (face, end) in (0..faces).flat_map(|face| [(face, 0), (face, 1)]) {
            let uv = Vec2::new(face as f32 / faces as f32, ends[end].z / FINISH_M);
            self.vertex(ends[end] + around(face) * radii_m[end], around(face), uv, style, [0.7, 1.0][end]);
        }
        let quads =
            (0..faces).flat_map(|face| [0, 2, 3, 0, 3, 1].map(|at| first + (2 * face + at) % (2 * faces)));
        self.triangles(quads, style);
    }

    /// A square card that the shader turns to the eye. It is lit as the side of a ball that faces `normal`.
    pub fn billboard(
        &mut self,
        middle: Vec3,
        radius_m: f32,
        normal: Vec3,
        style: &SurfaceStyle,
        openness: f32,
    ) {
        let style = style.in_batch(Batch::Billboards);
        let corners = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]]
            .map(|corner| self.vertex(middle, normal, Vec2::from(corner) * radius_m, &style, openness));
        self.triangles([0, 1, 2, 0, 2, 3].map(|at| corners[at]), &style);
    }

    /// A photographed face, from both sides. Its daylight is in the photograph.
    pub fn textured(&mut self, face: &Face, texture: &Texture, uv: &[Vec2]) {
        let first = self.mesh.vertices.len() as u32;
        for (&corner, &uv) in face.corners.iter().zip(uv) {
            self.vertex(corner, Vec3::z(), uv, &SurfaceStyle::new(Finish::Plain, face.colour), 1.0);
        }
        let new = || Group { texture: texture.clone(), indices: Vec::new(), areas: [0.0; 2] };
        let group = self.groups.entry(texture.levels[0].offset).or_insert_with(new);
        group.indices.extend(face.triangles.iter().chain(face.triangles.iter().rev()).map(|at| first + at));
        let triangles = face.triangles.as_chunks::<3>().0.iter().map(|ats| ats.map(|at| uv[at as usize]));
        let share: f32 = triangles.map(|[a, b, c]| (b - a).perp(&(c - a)).abs()).sum();
        group.areas[0] += face.normal().norm();
        group.areas[1] += share * texture.size[0] as f32 * texture.size[1] as f32;
    }
}

fn normal_of(corners: &[Vec3], triangles: &[u32]) -> Vec3 {
    let triangles = triangles.as_chunks::<3>().0.iter().map(|ats| ats.map(|at| corners[at as usize]));
    triangles.map(|[a, b, c]| (b - a).cross(&(c - a))).sum()
}
