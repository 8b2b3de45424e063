//! The looks of a few different people.

use eigendrive_world::Rgb;

/// One person's looks.
#[derive(Clone, Copy)]
pub struct Person {
    /// The usual colour of the jacket.
    pub jacket: Rgb,
    /// Multiplies the model, which is 1.75 m tall.
    pub stature: f32,
    pub(super) skin: Rgb,
    pub(super) hair: Rgb,
    pub(super) trousers: Rgb,
    pub(super) shoes: Rgb,
    /// What shows at the front of an open jacket.
    pub(super) shirt: Option<Rgb>,
    /// With narrower shoulders and waist, and hair to the shoulders.
    pub(super) is_woman: bool,
    pub(super) has_short_sleeves: bool,
    pub(super) has_rucksack: bool,
    pub(super) has_helmet: bool,
}

const MAN: Person = Person {
    jacket: [168, 50, 44],
    stature: 1.0,
    skin: [214, 168, 138],
    hair: [62, 44, 32],
    trousers: [54, 68, 98],
    shoes: [52, 40, 34],
    shirt: Some([214, 214, 210]),
    is_woman: false,
    has_short_sleeves: false,
    has_rucksack: false,
    has_helmet: false,
};
const WOMAN: Person = Person { stature: 0.95, is_woman: true, shoes: [216, 214, 208], ..MAN };

/// Those who walk. A trial's pedestrian is the first.
pub const PEOPLE: [Person; 6] = [
    MAN,
    Person {
        jacket: [220, 216, 204],
        skin: [134, 92, 66],
        hair: [24, 22, 22],
        trousers: [50, 50, 54],
        shirt: None,
        has_short_sleeves: true,
        stature: 1.03,
        ..MAN
    },
    Person {
        jacket: [62, 96, 140],
        skin: [228, 188, 160],
        hair: [178, 142, 84],
        trousers: [36, 36, 42],
        ..WOMAN
    },
    Person {
        jacket: [198, 154, 62],
        skin: [190, 142, 108],
        hair: [32, 26, 26],
        trousers: [78, 100, 132],
        shirt: None,
        has_rucksack: true,
        ..WOMAN
    },
    Person {
        jacket: [52, 56, 64],
        hair: [150, 148, 144],
        trousers: [146, 132, 108],
        shirt: Some([160, 184, 212]),
        ..MAN
    },
    Person {
        jacket: [78, 104, 76],
        skin: [222, 182, 146],
        hair: [26, 24, 24],
        shirt: None,
        has_rucksack: true,
        shoes: [200; 3],
        stature: 0.98,
        ..MAN
    },
];

impl Person {
    /// In a helmet and a bright jacket.
    pub const CYCLIST: Self =
        Self { jacket: [214, 214, 48], trousers: [38, 38, 44], shirt: None, has_helmet: true, ..MAN };
}
