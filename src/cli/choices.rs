//! The names and help of flag values whose types belong to crates that know nothing of the command line.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use eigendrive_cockpit::CameraMode;
use eigendrive_inspect::Subject;
use eigendrive_render::DebugView;

fn one_of<T: Copy + Send + Sync + 'static, const N: usize>(
    choices: [(T, PossibleValue); N],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.clone().map(|(_, word)| word)).try_map(move |given| {
        let choice = choices.iter().find(|(_, word)| word.matches(&given, true));
        choice.map(|&(value, _)| value).ok_or("it is not one of the possible values")
    })
}

pub fn camera_mode() -> impl TypedValueParser<Value = CameraMode> {
    one_of([
        (CameraMode::Driver, "driver".into()),
        (CameraMode::Chase, "chase".into()),
        (CameraMode::Above, "above".into()),
    ])
}

pub fn debug_view() -> impl TypedValueParser<Value = DebugView> {
    let described = |view: DebugView, help| (view, PossibleValue::new(view.name()).help(help));
    one_of([
        (DebugView::None, DebugView::None.name().into()),
        described(DebugView::Slits, "Each slit, coloured by the frame that it shows"),
        described(DebugView::Rank, "Each patch, coloured by its number of eigen-images"),
        described(DebugView::Nodes, "The octree's cells, and the objects and terrain of each"),
        described(DebugView::Detail, "The world, coloured by its level of detail"),
    ])
}

pub fn subject() -> impl TypedValueParser<Value = Subject> {
    let described = |subject: Subject, help| (subject, PossibleValue::new(subject.name()).help(help));
    one_of([
        described(Subject::Error, "A frame of the source, its reconstruction, and the error"),
        described(Subject::Epi, "An epipolar plane image, with the lines of the wall that was found"),
        described(Subject::Walls, "The walls' distances along the street"),
        described(Subject::Block, "One block's eigen-images, weights and spectrum"),
        described(Subject::Bytes, "Bytes by surface and by segment"),
    ])
}
