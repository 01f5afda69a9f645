//! The numbers that come from measurements and not from theory.

mod declare;
mod table;

pub use table::Fitted;
