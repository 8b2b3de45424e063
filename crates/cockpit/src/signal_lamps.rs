//! The lit lamps of the signals near the car. Their posts and heads are part of the world, unless a trial added them.

use std::sync::Arc;

use eigendrive_core::geo::{LocalFrame, Sphere, Vec3d};
use eigendrive_models::roadside::signal_heads;
use eigendrive_world::{Aspect, Control, Object, Scene, Shape, Signal, SignalHead};

/// Signals are gathered within this distance, and anew each time the car has gone the second.
const REACH_M: f64 = 320.0;
const RENEW_M: f64 = 80.0;

/// One lit lamp, in the frame of the road network.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SignalLamp {
    /// The middle of its lens.
    pub position: Vec3d,
    /// The way that the traffic which sees it is heading.
    pub ahead: Vec3d,
    /// Which of its head's three lamps it is.
    pub aspect: Aspect,
}

/// A signal that is not part of the scene.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AddedSignal {
    /// The middle of the lanes that it controls, beside its post.
    pub position: Vec3d,
    /// The way that their traffic is heading.
    pub ahead: Vec3d,
    /// How far to the right its post stands, in decimetres.
    pub post_dm: i16,
    /// What it shows.
    pub aspect: Aspect,
}

impl AddedSignal {
    /// At the kerb, a little past a stop line, as a world's own signals are.
    pub(crate) fn at(line: &eigendrive_sim::SignalHead, left_hand: bool) -> Self {
        let post_m =
            (line.width_m / 2.0 + f64::from(SignalHead::SETBACK_M)) * if left_hand { -1.0 } else { 1.0 };
        Self {
            position: line.position + line.forward * f64::from(SignalHead::PAST_LINE_M),
            ahead: line.forward.xy().normalize().push(0.0),
            post_dm: (10.0 * post_m) as i16,
            aspect: line.aspect,
        }
    }

    pub(crate) fn lamps(&self) -> [SignalLamp; 2] {
        signal_heads(f32::from(self.post_dm) / 10.0).map(|head| {
            let lamp = head.lamp(self.aspect).cast::<f64>();
            let position = self.position + self.ahead.cross(&Vec3d::z()) * lamp.x + Vec3d::z() * lamp.z;
            SignalLamp { position, ahead: self.ahead, aspect: self.aspect }
        })
    }
}

/// The signal heads around the place where they were last gathered.
#[derive(Clone, Default)]
pub struct NearSignals {
    /// The scene, and the place in ECEF.
    gathered: Option<(Scene, Vec3d)>,
    heads: Arc<[(LocalFrame, SignalHead, Signal)]>,
}

impl NearSignals {
    /// Keeps up with an eye in ECEF.
    pub fn follow(&mut self, scene: &Scene, eye: Vec3d) {
        if self
            .gathered
            .as_ref()
            .is_some_and(|(known, there)| known.is(scene) && (there - eye).norm() < RENEW_M)
        {
            return;
        }
        let mut heads = Vec::new();
        let mut gather = |object: &Object| {
            let Shape::Road(road) = &object.shape else { return };
            for line in road.layout.iter().flat_map(|layout| &layout.stop_lines) {
                let Control::Signal(signal) = line.control else { continue };
                let frame = LocalFrame::new(object.origin);
                heads.extend(road.signal_heads(line).into_iter().map(|head| (frame, head, signal)));
            }
        };
        if let Scene::World(world) = scene {
            // The pager reads the same nodes, and reports any that is damaged.
            let _ = world.each_near(Sphere { centre: eye, radius_m: REACH_M }, &mut gather);
        }
        *self = Self { gathered: Some((scene.clone(), eye)), heads: heads.into() };
    }

    /// The lamp that each head shows, in `frame`.
    pub fn lamps(&self, frame: &LocalFrame, aspect_of: impl Fn(&Signal) -> Aspect) -> Vec<SignalLamp> {
        let lamp = |(own, head, signal): &(LocalFrame, SignalHead, Signal)| {
            let aspect = aspect_of(signal);
            SignalLamp {
                position: frame.local(own.ecef(head.lamp(aspect).cast())),
                ahead: frame.ecef_from_local.inverse()
                    * (own.ecef_from_local * head.ahead.push(0.0).cast::<f64>()),
                aspect,
            }
        };
        self.heads.iter().map(lamp).collect()
    }
}
