//! Text, tables and sound files as users save them.

mod bellhop;
mod cells;
mod columns;
mod dialect;
mod earlier;
mod edition;
mod headings;
pub mod quantities;
mod sound;
mod table;
pub mod text;
mod units;

pub use bellhop::read_bellhop_profile;
pub use cells::parse_cell;
pub use columns::ColumnName;
pub use edition::Edition;
pub use headings::Heading;
pub use quantities::Quantity;
pub use sound::{SOUND_EXTENSIONS, read_sound};
pub use table::Table;
pub use units::{Measure, Unit};

#[cfg(test)]
mod tests;
