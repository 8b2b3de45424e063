//! Long work, such as a compression, that runs beside the user interface.

mod background;
pub mod queue;

pub use background::BackgroundTask;
