//! The constants that steer reconstruction, with a file for each stage. Changing one changes the streets that
//! are made. Constants that fix the layout of an array or a grid stay beside it.
//!
//! Grey levels run from 0 to 255. A share runs from 0 to 1. A cost is in the unit that its matcher sums.

pub mod depth;
pub mod eigen;
pub mod foreground;
pub mod geometry;
pub mod ground;
pub mod layers;
pub mod sampling;
pub mod trajectory;
