//! The constants that steer reconstruction, each with its unit and its reason.

pub mod trajectory;
