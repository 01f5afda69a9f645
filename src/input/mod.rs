//! Text, tables and audio as users save them.

mod audio;
mod cells;
mod edition;
mod table;
pub mod text;

pub use audio::read_wav;
pub use cells::parse_cell;
pub use edition::Edition;
pub use table::{ColumnName, Table};

#[cfg(test)]
mod tests;
