//! The five tabs, and the pages that open over them.

mod calibration;
mod console;
mod default_action;
mod drive;
mod field;
mod files;
mod form;
mod inside;
mod jobs;
mod listing;
mod map;
mod palette;
mod viewer;

pub use calibration::Calibration;
pub use console::Console;
pub use default_action::compression;
pub use drive::Drive;
pub use files::Files;
pub use form::Form;
pub use inside::Inside;
pub use jobs::{Jobs, progress_of};
pub use map::Map;
pub use palette::Palette;
pub use viewer::Viewer;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tui::keys::driving_hints;
    use crate::tui::page::Page;

    #[test]
    fn no_page_binds_a_key_twice() {
        let pages: [&dyn Page; 7] = [
            &Files::default(),
            &Drive,
            &Map::default(),
            &Inside::default(),
            &Jobs::default(),
            &Console::default(),
            &Calibration,
        ];
        for hints in pages.map(Page::hints).into_iter().chain([[Drive.hints(), driving_hints()].concat()]) {
            let keys: Vec<_> = hints.into_iter().flat_map(|hint| hint.keys).collect();
            assert_eq!(keys.iter().collect::<std::collections::HashSet<_>>().len(), keys.len(), "{keys:?}");
        }
    }
}
