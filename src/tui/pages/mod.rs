//! The five tabs, and the pages that come in front of them.

mod calibration;
mod console;
mod drive;
mod files;
mod form;
mod inside;
mod jobs;
mod listing;
mod map;
mod offer;
mod palette;
mod viewer;

pub use calibration::Calibration;
pub use console::Console;
pub use drive::Drive;
pub use files::Files;
pub use form::Form;
pub use inside::Inside;
pub use jobs::{Jobs, progress_of};
pub use map::Map;
pub use palette::Palette;
pub use viewer::Viewer;
