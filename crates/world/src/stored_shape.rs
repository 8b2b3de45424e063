//! How a [`Shape`] is stored. A road or a junction with lanes is a kind of its own, at the end of the
//! enumeration, so the records of version 1 decode as they are.

use std::borrow::Cow::{self, Borrowed};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Faces, Instance, Junction, JunctionLayout, Layout, Prism, Road, Shape};

#[derive(Serialize, Deserialize)]
enum StoredShape<'a> {
    Prism(Cow<'a, Prism>),
    Faces(Cow<'a, Faces>),
    Road(Cow<'a, Road>),
    Junction(Cow<'a, Junction>),
    Tree { height_m: f32 },
    Model(Cow<'a, Instance>),
    RoadWithLanes(Cow<'a, Road>, Cow<'a, Layout>),
    JunctionWithLanes(Cow<'a, Junction>, Cow<'a, JunctionLayout>),
}

impl Serialize for Shape {
    fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        let stored = match self {
            Self::Prism(prism) => StoredShape::Prism(Borrowed(prism)),
            Self::Faces(faces) => StoredShape::Faces(Borrowed(faces)),
            Self::Road(road) => match road.layout.as_deref() {
                Some(layout) => StoredShape::RoadWithLanes(Borrowed(road), Borrowed(layout)),
                None => StoredShape::Road(Borrowed(road)),
            },
            Self::Junction(junction) => match &junction.layout {
                Some(layout) => StoredShape::JunctionWithLanes(Borrowed(junction), Borrowed(layout)),
                None => StoredShape::Junction(Borrowed(junction)),
            },
            &Self::Tree { height_m } => StoredShape::Tree { height_m },
            Self::Model(instance) => StoredShape::Model(Borrowed(instance)),
        };
        stored.serialize(output)
    }
}

impl<'de> Deserialize<'de> for Shape {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        Ok(match StoredShape::deserialize(input)? {
            StoredShape::Prism(prism) => Self::Prism(prism.into_owned()),
            StoredShape::Faces(faces) => Self::Faces(faces.into_owned()),
            StoredShape::Road(road) => Self::Road(road.into_owned()),
            StoredShape::Junction(junction) => Self::Junction(junction.into_owned()),
            StoredShape::Tree { height_m } => Self::Tree { height_m },
            StoredShape::Model(instance) => Self::Model(instance.into_owned()),
            StoredShape::RoadWithLanes(road, layout) => {
                Self::Road(Road { layout: Some(Box::new(layout.into_owned())), ..road.into_owned() })
            }
            StoredShape::JunctionWithLanes(junction, layout) => {
                Self::Junction(Junction { layout: Some(layout.into_owned()), ..junction.into_owned() })
            }
        })
    }
}
