//! Adds lit polygons and ribbons to a mesh, from each object's own east, north and up.

use std::collections::BTreeMap;
use std::sync::Arc;

use eigendrive_core::geo::{LocalFrame, Sphere, Vec2, Vec3, Vec3d};
use nalgebra::Matrix3;

use super::{Layout, Mesh, Placed, Textured, Vertex};
use crate::{Face, Instance, Object, Rgb, Sky, Texture};

/// How a surface looks; see [`Vertex`].
#[derive(Clone, Copy)]
pub struct SurfaceStyle {
    pub colour: Rgb,
    pub accent: Rgb,
    pub pattern: [f32; 4],
}

impl SurfaceStyle {
    pub const fn plain(colour: Rgb) -> Self {
        Self { colour, accent: colour, pattern: [0.0; 4] }
    }

    pub const fn striped(colour: Rgb, accent: Rgb, u_share: f32, v_share: f32) -> Self {
        Self { colour, accent, pattern: [u_share, v_share, 0.0, 0.0] }
    }
}

pub fn shaded(colour: Rgb, light: f32) -> Rgb {
    colour.map(|channel| (f32::from(channel) * light) as u8)
}

/// The faces of one part that share a texture.
struct Group {
    texture: Texture,
    indices: Vec<u32>,
    /// In square metres, and in texels.
    areas: [f32; 2],
}

pub struct MeshBuilder<'a> {
    pub mesh: Mesh,
    sky: &'a Sky,
    ecef_from_local: Matrix3<f32>,
    offset: Vec3,
    part_start: u32,
    groups: BTreeMap<u64, Group>,
    models: Vec<Placed>,
}

impl<'a> MeshBuilder<'a> {
    pub fn new(origin: Vec3d, sky: &'a Sky) -> Self {
        let mesh = Mesh { origin, ..Mesh::default() };
        let groups = BTreeMap::new();
        Self {
            mesh,
            sky,
            ecef_from_local: Matrix3::identity(),
            offset: Vec3::zeros(),
            part_start: 0,
            groups,
            models: Vec::new(),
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

    pub fn end_part(&mut self) {
        let patterned = self.part_start..self.mesh.indices.len() as u32;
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
            patterned,
            textured,
            models: std::mem::take(&mut self.models),
        });
        self.part_start = self.mesh.indices.len() as u32;
    }

    pub fn light(&self, normal: Vec3) -> f32 {
        self.sky.light(normal.try_normalize(1e-12).unwrap_or_else(Vec3::z))
    }

    pub fn vertex(&mut self, point: Vec3, uv: Vec2, style: &SurfaceStyle, light: f32) -> u32 {
        let lit = |colour| {
            let [r, g, b] = shaded(colour, light);
            [r, g, b, 255]
        };
        self.mesh.vertices.push(Vertex {
            position: (self.offset + self.ecef_from_local * point).into(),
            uv: uv.into(),
            colour: lit(style.colour),
            accent: lit(style.accent),
            pattern: style.pattern.map(|share| (share * 255.0).round() as u8),
        });
        self.mesh.vertices.len() as u32 - 1
    }

    /// A flat polygon.
    pub fn polygon(
        &mut self,
        corners: &[Vec3],
        uv: impl Fn(Vec3) -> Vec2,
        triangles: &[u32],
        style: &SurfaceStyle,
    ) {
        let [a, b, c] =
            triangles.first_chunk().map_or([Vec3::zeros(); 3], |ats| ats.map(|at| corners[at as usize]));
        let first = self.mesh.vertices.len() as u32;
        let light = self.light((b - a).cross(&(c - a)));
        corners.iter().for_each(|&corner| _ = self.vertex(corner, uv(corner), style, light));
        self.mesh.indices.extend(triangles.iter().map(|at| first + at));
    }

    /// Four corners, anticlockwise from the front.
    pub fn quad(&mut self, corners: [Vec3; 4], style: &SurfaceStyle) {
        self.polygon(&corners, |_| Vec2::zeros(), &[0, 1, 2, 0, 2, 3], style);
    }

    /// A band through pairs of points, left and right as seen from its front by one who follows it.
    pub fn ribbon(&mut self, pairs: impl IntoIterator<Item = [(Vec3, Vec2); 2]>, style: &SurfaceStyle) {
        let pairs: Vec<_> = pairs.into_iter().collect();
        for (at, [left, right]) in pairs.iter().enumerate() {
            let along = pairs[(at + 1).min(pairs.len() - 1)][0].0 - pairs[at.saturating_sub(1)][0].0;
            let light = self.light((right.0 - left.0).cross(&along));
            let [left, right] = [left, right].map(|&(point, uv)| self.vertex(point, uv, style, light));
            if at > 0 {
                self.mesh.indices.extend([left - 2, right - 2, right, left - 2, right, left]);
            }
        }
    }

    /// Lets the triangles since `first_index` show from behind too.
    pub fn mirror(&mut self, first_index: usize) {
        let behind: Vec<_> = self.mesh.indices[first_index..].iter().rev().copied().collect();
        self.mesh.indices.extend(behind);
    }

    /// A photographed face, from both sides. Its light is in the photograph.
    pub fn textured(&mut self, face: &Face, texture: &Texture, uv: &[Vec2]) {
        let first = self.mesh.vertices.len() as u32;
        for (&corner, &uv) in face.corners.iter().zip(uv) {
            self.vertex(corner, uv, &SurfaceStyle::plain(face.colour), 1.0);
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
