//! Finds a world's lanes and the ways between them. A world of version 1 stores neither, so its lanes are derived
//! from each road's section, and are connected as is usual.

use std::sync::Arc;

use eigendrive_core::Result;
use eigendrive_core::geo::{LocalFrame, Sphere, Vec3d};

use crate::connect::{Approach, connect, join};
use crate::{BACKWARD_LIMIT, Connection, LaneId, Layout, Object, Road, Shape, ViaRestriction, World, key_of};

/// A stretch of road with its lanes, and where it is.
#[derive(Clone)]
pub struct PlacedRoad {
    /// The frame that the road's points are in.
    pub frame: LocalFrame,
    /// The road, which has a layout.
    pub road: Arc<Road>,
    /// Whether it runs along a filmed street.
    pub filmed: bool,
    /// The key of the id of the source's road, which its other stretches share.
    pub way: u64,
    /// Those that start from that road.
    pub restrictions: Vec<ViaRestriction>,
}

/// A node of the network: a junction, a place where two stretches simply join, or a dead end.
#[derive(Clone)]
pub struct Intersection {
    /// What the ends of its roads call it.
    pub node: u64,
    /// The frame that the paths are in.
    pub frame: LocalFrame,
    /// All that meet here, by id.
    pub roads: Vec<PlacedRoad>,
    /// Every way through it. Both lanes of each are among those of `roads`.
    pub connections: Vec<Connection>,
}

impl PlacedRoad {
    fn new(object: &Object, road: &Road, left_hand: bool) -> Self {
        let attribute = |key: &str| object.attributes.iter().find(|own| own.0 == key).map(|own| &own.1);
        let mut road = road.clone();
        if road.layout.is_none() {
            let backward_kmh = attribute(BACKWARD_LIMIT).and_then(|kmh| kmh.parse::<f32>().ok());
            let backward_mps = backward_kmh.filter(|kmh| (1.0..1e3).contains(kmh)).map(|kmh| kmh / 3.6);
            // Two stretches may join the same two nodes.
            let id = key_of(&format!("{:?} {}", road.ends.map(|end| end.node), road.length_m().to_bits()));
            road.layout = Some(Box::new(Layout { id, ..road.section.layout(backward_mps, left_hand) }));
        }
        Self {
            frame: LocalFrame::new(object.origin),
            road: Arc::new(road),
            filmed: attribute("filmed").is_some(),
            way: key_of(&object.id),
            restrictions: object.attributes.iter().filter_map(ViaRestriction::of).collect(),
        }
    }

    /// Its lanes.
    pub fn layout(&self) -> &Layout {
        self.road.layout.as_ref().expect("it was given one when it was placed")
    }

    /// The number that no other stretch of the world has.
    pub fn id(&self) -> u64 {
        self.layout().id
    }

    /// The first or the last point of its line.
    pub fn end_ecef(&self, end: usize) -> Vec3d {
        self.frame.ecef(self.road.line[end * (self.road.line.len() - 1)].cast())
    }
}

impl World {
    /// The roads whose lines pass within a distance of a point in ECEF, seen from above. They are sorted by id.
    #[doc(hidden)]
    pub fn roads_near(&self, centre: Vec3d, radius_m: f64) -> Result<Vec<PlacedRoad>> {
        self.roads_where(Sphere { centre, radius_m }, |object, road| {
            let point = LocalFrame::new(object.origin).local(centre).xy().cast();
            f64::from(road.locate(point).distance_m) <= radius_m
        })
    }

    /// The node at one end of a road.
    #[doc(hidden)]
    pub fn intersection(&self, road: &PlacedRoad, end: usize) -> Result<Intersection> {
        let node = road.road.ends[end].node;
        let mut around = Sphere { centre: road.end_ecef(end), radius_m: 1.0 };
        let mut stored = None;
        self.each_near(around, &mut |object| {
            if let Shape::Junction(junction) = &object.shape
                && let Some(layout) = junction.layout.as_ref().filter(|layout| layout.node == node)
            {
                stored = Some((LocalFrame::new(object.origin), layout.connections.clone(), object.bounds()));
            }
        })?;
        around = stored.as_ref().map_or(around, |stored| stored.2);
        let roads = self.roads_where(around, |_, road| road.ends.iter().any(|end| end.node == node))?;
        let (frame, mut connections) = match stored {
            Some((frame, connections, _)) => (frame, connections),
            None => (road.frame, usual_connections(&roads, node, &road.frame, self.header().left_hand)),
        };
        // An edit may have removed a road.
        let exists = |id: LaneId| {
            roads.iter().any(|road| road.id() == id.road && usize::from(id.lane) < road.layout().lanes.len())
        };
        connections.retain(|connection| exists(connection.from) && exists(connection.to));
        Ok(Intersection { node, frame, roads, connections })
    }

    fn roads_where(
        &self,
        around: Sphere,
        wanted: impl Fn(&Object, &Road) -> bool,
    ) -> Result<Vec<PlacedRoad>> {
        let mut roads = Vec::new();
        self.each_near(around, &mut |object| {
            if let Shape::Road(road) = &object.shape
                && wanted(object, road)
            {
                roads.push(PlacedRoad::new(object, road, self.header().left_hand));
            }
        })?;
        roads.sort_by_key(PlacedRoad::id);
        Ok(roads)
    }
}

fn usual_connections(
    roads: &[PlacedRoad],
    node: u64,
    frame: &LocalFrame,
    left_hand: bool,
) -> Vec<Connection> {
    let ends = roads.iter().flat_map(|road| [(road, 0), (road, 1)]);
    let approaches = ends.filter(|(placed, end)| placed.road.ends[*end].node == node).map(|(placed, end)| {
        let origin = frame.local(placed.frame.origin_ecef).cast();
        Approach { road: &placed.road, layout: placed.layout(), end, origin, precedence: 0 }
    });
    match &approaches.collect::<Vec<_>>()[..] {
        [one, other] if one.road.ends[one.end].trim_m == 0.0 => join([one, other], left_hand),
        approaches => connect(approaches, left_hand, &|_, _| true),
    }
}
