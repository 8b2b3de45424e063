//! The joints of a person who is 1.75 m tall, and the bones' places for some angles of them.

use eigendrive_core::geo::Vec3;
use eigendrive_render::ShadowCaster;
use nalgebra::{Isometry3, Point3, UnitQuaternion};

/// The bones of the right side. Those of the left follow, [`SIDE`] further on.
pub const TRUNK: u8 = 0;
pub const HEAD: u8 = 1;
pub const THIGH: u8 = 2;
pub const SHIN: u8 = 3;
pub const FOOT: u8 = 4;
pub const UPPER_ARM: u8 = 5;
pub const FOREARM: u8 = 6;
pub const SIDE: u8 = 5;

/// The joints of the right side, standing.
pub const HIP: Vec3 = Vec3::new(0.085, 0.0, 0.92);
pub const KNEE: Vec3 = Vec3::new(0.085, 0.0, 0.5);
pub const ANKLE: Vec3 = Vec3::new(0.085, 0.0, 0.08);
pub const SHOULDER: Vec3 = Vec3::new(0.185, 0.0, 1.41);
pub const ELBOW: Vec3 = Vec3::new(0.225, 0.0, 1.12);
pub const HAND: Vec3 = Vec3::new(0.232, 0.0, 0.81);
const NECK: Vec3 = Vec3::new(0.0, 0.0, 1.5);

/// How far each piece of one side has swung forward from hanging straight down. A foot's toes rise.
#[derive(Clone, Copy, Default)]
pub struct Limbs {
    pub leg_rad: [f32; 3],
    pub arm_rad: [f32; 2],
}

/// A whole body's pose.
#[derive(Clone, Copy, Default)]
pub struct Pose {
    /// How far the hips have moved.
    pub shift: Vec3,
    /// How far the trunk leans forward, and how far the shoulders are turned to the left.
    pub lean_rad: f32,
    pub twist_rad: f32,
    /// The right side, and the left.
    pub sides: [Limbs; 2],
}

/// A point of the right side, or its image on the left.
pub fn on_side(point: Vec3, side: usize) -> Point3<f32> {
    Point3::new([point.x, -point.x][side], point.y, point.z)
}

/// A bone that hangs from a joint of its parent.
fn hung(parent: &Isometry3<f32>, joint: Point3<f32>, swing_rad: f32) -> Isometry3<f32> {
    let rotation = UnitQuaternion::from_euler_angles(swing_rad, 0.0, 0.0);
    Isometry3::from_parts((parent * joint - rotation * joint).into(), rotation)
}

impl Pose {
    pub fn trunk(&self) -> Isometry3<f32> {
        let rotation = UnitQuaternion::from_euler_angles(-self.lean_rad, 0.0, self.twist_rad);
        Isometry3::from(self.shift) * Isometry3::rotation_wrt_point(rotation, Point3::new(0.0, 0.0, HIP.z))
    }

    /// In the order of their numbers.
    pub fn bones(&self) -> Vec<Isometry3<f32>> {
        let trunk = self.trunk();
        let mut bones = vec![trunk, hung(&trunk, NECK.into(), -0.25 * self.lean_rad)];
        for (side, Limbs { leg_rad, arm_rad }) in self.sides.iter().enumerate() {
            let chains = [
                (self.shift.into(), &[HIP, KNEE, ANKLE][..], &leg_rad[..]),
                (trunk, &[SHOULDER, ELBOW], arm_rad),
            ];
            for (mut parent, joints, swings_rad) in chains {
                for (&joint, &swing_rad) in joints.iter().zip(swings_rad) {
                    parent = hung(&parent, on_side(joint, side), swing_rad);
                    bones.push(parent);
                }
            }
        }
        bones
    }
}

/// Two legs, the trunk and the head.
pub fn casters(bones: &[Isometry3<f32>]) -> Vec<ShadowCaster> {
    let moved = |bone: u8, point: Point3<f32>| (bones[usize::from(bone)] * point).coords;
    let spine = |bone: u8, up_m: f32| moved(bone, Point3::new(0.0, 0.0, up_m));
    let leg = |side: u8| ShadowCaster {
        from: moved(FOOT + side * SIDE, on_side(ANKLE + Vec3::new(0.0, 0.05, -0.06), side.into())),
        to: moved(THIGH + side * SIDE, on_side(HIP, side.into())),
        half_m: [0.065, 0.085],
    };
    let trunk = ShadowCaster { from: spine(TRUNK, 0.9), to: spine(TRUNK, 1.36), half_m: [0.22, 0.12] };
    vec![
        leg(0),
        leg(1),
        trunk,
        ShadowCaster { from: spine(HEAD, 1.5), to: spine(HEAD, 1.68), half_m: [0.08; 2] },
    ]
}
