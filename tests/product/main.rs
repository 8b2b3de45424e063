//! Tests of the real binary, as users meet it. They are one crate so that they link once and share one
//! filmed street.

mod bad_input;
mod compression;
mod driving;
mod frozen;
mod layers;
mod program;
mod rendering;
mod scene;
mod terminal;
mod window;
